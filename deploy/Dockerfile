# From the repository's root: docker build --file deploy/Dockerfile --tag nadaemon .
FROM python:3.11-bookworm AS build
COPY pyproject.toml README.md /source/
COPY nadaemon /source/nadaemon
RUN python -m venv /opt/nadaemon && /opt/nadaemon/bin/pip install --no-cache-dir /source

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home --home-dir /var/lib/nadaemon nadaemon
COPY --from=build /opt/nadaemon /opt/nadaemon
USER 10001
WORKDIR /var/lib/nadaemon
VOLUME /var/lib/nadaemon
ENV PATH=/opt/nadaemon/bin:$PATH NADAEMON_HTTP=0.0.0.0:8080
EXPOSE 8080
HEALTHCHECK --start-period=5m CMD ["python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:8080/healthz')"]
ENTRYPOINT ["nadaemon"]
CMD ["run"]
