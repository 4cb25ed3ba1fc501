FROM python:3.11-slim-bookworm

# For backup and restore. Debian 12 has the client of PostgreSQL 15, which compose.yaml runs.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends postgresql-client \
    && rm -rf /var/lib/apt/lists/*

# Set to "[gpu]" or "[exact]" for those extras.
ARG EXTRAS=""
WORKDIR /source
COPY requirements.txt ./
RUN pip install --no-cache-dir --requirement requirements.txt
COPY pyproject.toml README.md ./
COPY planner planner
COPY solvers solvers
COPY static static
COPY templates templates
# hadolint ignore=DL3013
RUN pip install --no-cache-dir ".${EXTRAS}" \
    && useradd --uid 1000 --create-home shopwright \
    && install --directory --owner shopwright /data

USER 1000
WORKDIR /data
ENV SHOPWRIGHT_DATA_DIR=/data
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["shopwright", "manage"]
CMD ["web", "--host=0.0.0.0"]
