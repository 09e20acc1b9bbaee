services:
  ammi:
    build: .
    ports:
      - "127.0.0.1:8501:8501"
    read_only: true
    tmpfs:
      - /tmp:size=64m
    mem_limit: 4g
    cpus: 2
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    restart: unless-stopped
    environment:
      STREAMLIT_SERVER_BASE_URL_PATH: ${AMMI_PATH:-}
    # For sign-in:
    # volumes:
    #   - ./secrets.toml:/home/ammi/.streamlit/secrets.toml:ro
