FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/keycomp \
    && /opt/keycomp/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
# For Chinese, Japanese, Korean and Thai names in reports.
RUN apt-get update \
    && apt-get install -y --no-install-recommends fontconfig-config fonts-noto-cjk fonts-tlwg-loma-otf \
    && rm -rf /var/lib/apt/lists/*
RUN useradd --system --uid 10001 --create-home keycomp \
    && install -d -o keycomp -m 700 /data
COPY --from=build /opt/keycomp /opt/keycomp
ENV PATH=/opt/keycomp/bin:$PATH
ENV KEYCOMP_DATA_DIR=/data
USER keycomp
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000, timeout=8); c.request('GET', '/healthz'); exit(c.getresponse().status != 200)"]
CMD ["keycomp", "serve", "--host", "0.0.0.0", "--port", "8000"]
