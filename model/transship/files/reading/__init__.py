"""What tables mean: hospitals, links, dispensing logs, stock lists and medicines."""
