"""Who may do what. `gate` stands before every request; `stream` guards a page's connection."""
