"""Learn: how the methods behave when the truth is known. It needs no trial."""

import streamlit as st

from ammi_core.simulation.catalogue import STUDIES
from ammi_core.simulation.controls import Choice
from ammi_ui.background import forget
from ammi_ui.sections.learn_link import choose_topic
from ammi_ui.sections.learn_study import JOB, show_study
from ammi_ui.sections.learn_walkthrough import TOPIC, show_walkthrough

topics = {TOPIC: "Walk-through"} | {name: study.label for name, study in STUDIES.items()}

st.title("How do these methods behave when the truth is known?", anchor=False)
topic = choose_topic(Choice("study", "Topic", "", topics))
if topic == TOPIC:
    forget(JOB)
    show_walkthrough()
else:
    show_study(topic)
