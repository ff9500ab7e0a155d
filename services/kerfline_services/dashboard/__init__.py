"""The page for planners, beside the HTTP interface that it uses."""
