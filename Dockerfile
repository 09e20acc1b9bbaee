# Any Debian-like image with Python 3.11 or later and its venv module.
ARG BASE=python:3.11-slim
FROM ${BASE}

# For names in other scripts than Latin, Greek and Cyrillic.
RUN apt-get update \
    && apt-get install -y --no-install-recommends fonts-noto-core fonts-noto-cjk \
    && rm -r /var/lib/apt/lists/*

ENV PATH=/opt/ammi/bin:$PATH
COPY deploy/requirements.txt /tmp/source/
RUN python3 -m venv /opt/ammi && pip install --no-cache-dir -r /tmp/source/requirements.txt
COPY . /tmp/source/
RUN pip install --no-cache-dir --no-deps /tmp/source \
    && rm -r /tmp/source \
    && useradd --uid 10001 --create-home ammi

# Only /tmp need be writable. Two malloc arenas keep a many-threaded server's memory flat.
ENV MPLCONFIGDIR=/tmp/matplotlib \
    MALLOC_ARENA_MAX=2 \
    STREAMLIT_SERVER_HEADLESS=true
USER 10001
WORKDIR /home/ammi
EXPOSE 8501
HEALTHCHECK --start-period=30s --timeout=10s CMD ["python", "-m", "ammi_ui.shell.health"]
CMD ["ammi", "--address", "0.0.0.0", "--port", "8501"]
