from transship.remarks import once_a_kind, once_each

ITEMS = ["A", "A: 5 mg", "B", "C", "D", "E"]
HOSPITALS = ["St. Mary's", "Town"]


def over(item, where, units):
    return f"{item}: The level at {where} is over {units}."


def test_the_same_words_come_once_and_a_name_may_hold_a_colon():
    said = ["A: 5 mg: Unused.", "B: Unused.", "The log: it is short."]
    assert once_each(said, ITEMS) == ["A: 5 mg, B: Unused.", "The log: it is short."]


def test_many_that_differ_only_in_hospitals_and_figures_come_as_one():
    places = ["Town", "St. Mary's", "Town, St. Mary's and 1,200 more", "Town", "Town"]
    said = [
        over(item, where, 200 + nth) for nth, (item, where) in enumerate(zip("ABCDE", places, strict=True))
    ]
    assert once_a_kind([*said, "B: Unused."], ITEMS, HOSPITALS) == [
        "A: The level at Town is over 200. The like holds for 4 other medicines: B, C, D, E.",
        "B: Unused.",
    ]


def test_a_few_of_a_kind_and_those_of_no_medicine_are_all_given():
    said = [over("A", "Town", 1), over("B", "Town", 2), *(f"Row {row} is odd." for row in range(9))]
    assert once_a_kind(said, ITEMS, HOSPITALS) == said
