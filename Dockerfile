FROM python:3.11-slim-bookworm AS build
RUN apt-get update \
    && apt-get install --yes --no-install-recommends g++ \
    && rm -rf /var/lib/apt/lists/*
RUN python -m venv /opt/kinseq
ENV PATH=/opt/kinseq/bin:$PATH
WORKDIR /source
COPY requirements/run.txt requirements/
RUN pip install --no-cache-dir --requirement requirements/run.txt
COPY . .
RUN pip install --no-cache-dir --no-deps --no-build-isolation . \
    && pip uninstall --yes cmake ninja nanobind scikit-build-core

FROM python:3.11-slim-bookworm
# A new volume takes the owner of the folder that it is mounted on.
RUN useradd --uid 10001 --create-home kinseq \
    && install --directory --owner kinseq --mode 700 /data /backups
COPY --from=build /opt/kinseq /opt/kinseq
ENV PATH=/opt/kinseq/bin:$PATH KINSEQ_DATA_DIR=/data
USER 10001
WORKDIR /data
EXPOSE 8000
CMD ["kinseq", "serve", "--host", "0.0.0.0"]
