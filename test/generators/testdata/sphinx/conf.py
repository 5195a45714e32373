project = "Harbour Rowing Club"
html_theme_options = {"show_relbars": True}
