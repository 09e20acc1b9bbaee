from ammi_ui.frame import start_page

start_page("biplots")
