"""The page that Solara serves."""

import solara
from mesa.visualization import Slider, SolaraViz
from mesa.visualization.utils import update_counter

from transship.policies import BUILT_IN, policy_named
from transship.report import style
from transship.report.templates import templates
from transship.web.live import pictures, server
from transship.web.live.watched import WatchedModel

ACTIONS_SHOWN = 7


@solara.component
def Agents(model: WatchedModel) -> None:
    update_counter.get()
    decision = model.coordinator.last_decision
    actions = sorted(decision.actions, key=lambda action: action.score) if decision else []
    images = [style.as_data(style.as_svg(draw(model))) for draw in (pictures.shelves, pictures.costs)]
    html = templates.get_template("app.html").render(
        model=model,
        decision=decision,
        actions=[action for place, action in enumerate(actions) if place < ACTIONS_SHOWN or not action.donor],
        images=images,
    )
    solara.HTML(unsafe_innerHTML=html)  # the template escapes users' text


@solara.component
def Page() -> None:
    [shown] = server.SERVING
    life = shown.medicine.shelf_life
    model = solara.use_memo(lambda: WatchedModel(shown, shown.policy, life, 1.0), [])
    suitable = [name for name in BUILT_IN if not policy_named(name).why_unsuitable(model.facts)]
    controls = solara.use_memo(
        lambda: {
            "shown": shown,
            "policy": {
                "type": "Select",
                "label": "Policy",
                "value": shown.policy,
                "values": list(dict.fromkeys([*suitable, shown.policy])),
            },
            "shelf_life": Slider(
                "Shelf life, days",
                life,
                max(min(30, life), shown.medicine.lead_time),
                max(1825, life),
                1,
                dtype=float,
            ),
            "shipping": Slider("Shipping cost ×", 1.0, 0.0, 10.0, 0.25),
        },
        [],
    )
    solara.Style(
        ".vue-grid-item { width: 100% !important; height: auto !important; } .v-tabs-bar { display: none }"
    )
    SolaraViz(model, components=[Agents], model_params=controls, name="transship", play_interval=300)
