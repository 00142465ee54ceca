# BASE is any Debian with Node 20.19 or later and npm. See docs/container.md.
ARG BASE=node:24-slim

FROM ${BASE} AS build
WORKDIR /opt/rngate
COPY package.json package-lock.json ./
# Native add-ons come ready built, so nothing needs a compiler or an install script.
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build \
  && npm prune --omit=dev --ignore-scripts --no-audit --no-fund \
  && find node_modules -mindepth 3 -type d -path "*/prebuilds/*" -prune \
    ! -name "linux-$(node -p process.arch)" -exec rm -r {} + \
  && mkdir /package \
  && mv package.json LICENSE dist node_modules /package \
  && chmod -R u=rwX,go=rX /package

FROM ${BASE}
# avrdude flashes the AVR boards.
RUN apt-get update \
  && apt-get install -y --no-install-recommends avrdude \
  && rm -rf /var/lib/apt/lists/* \
  && install -d -o 1000 -g 1000 -m 0700 /data \
  && ln -s /opt/rngate/dist/src/cli/main.js /usr/local/bin/rngate
COPY --from=build /package /opt/rngate

ENV RNGATE_CONFIG=/data HOME=/data
USER 1000:1000
WORKDIR /data
VOLUME /data
EXPOSE 4280
HEALTHCHECK --interval=60s --timeout=30s --start-period=120s CMD ["rngate", "health"]
ENTRYPOINT ["rngate"]
CMD ["run", "--admin", "0.0.0.0:4280"]
