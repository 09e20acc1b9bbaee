"""Learn: how the methods behave when the truth is known. It needs no trial."""

import streamlit as st

from ammi_core.simulation.catalogue import STUDIES
from ammi_core.simulation.controls import Choice
from ammi_ui.sections.learn.link import choose_topic
from ammi_ui.sections.learn.study import JOB, show_study
from ammi_ui.sections.learn.walkthrough import TOPIC, show_walkthrough
from ammi_ui.shell.background import forget

topics = {TOPIC: "Walk-through"} | {name: study.label for name, study in STUDIES.items()}

st.title("How do these methods behave when the truth is known?", anchor=False)
topic = choose_topic(Choice("study", "Topic", "", topics))
if topic == TOPIC:
    forget(JOB)
    show_walkthrough()
else:
    show_study(topic)
