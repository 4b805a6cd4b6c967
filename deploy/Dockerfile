# Build from the repository's root: docker build --file deploy/Dockerfile --tag sahayak .
FROM python:3.11-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/sahayak \
 && /opt/sahayak/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.11-slim-bookworm
# curl is for health checks. A new volume takes its owner from the folder that it is mounted on.
RUN apt-get update \
 && apt-get install --yes --no-install-recommends curl \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --uid 10001 --no-create-home sahayak \
 && install --directory --owner sahayak /var/lib/sahayak /secrets/ace /secrets/reserves \
      /secrets/dispatch /secrets/performance /secrets/settlement
COPY --from=build /opt/sahayak /opt/sahayak
ENV PATH=/opt/sahayak/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    OPENBLAS_NUM_THREADS=1 \
    SAHAYAK_DATA=/var/lib/sahayak
USER 10001
CMD ["sahayak", "--help"]
