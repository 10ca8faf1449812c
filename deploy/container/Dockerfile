# From the root of a checkout: docker build -f deploy/container/Dockerfile -t testedby .
# Debian 13, since its bubblewrap can mount overlays.
FROM node:22-trixie-slim AS build
WORKDIR /source
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:22-trixie-slim
RUN apt-get update \
 && apt-get install -y --no-install-recommends \
      bc bison bubblewrap build-essential busybox-static ca-certificates flex git iproute2 kmod \
      libcap-dev libelf-dev libnuma-dev libssl-dev mmdebstrap openssh-client perl python3 qemu-system-x86 redis-server \
      rsync shellcheck sparse tini \
 && rm -rf /var/lib/apt/lists/*
WORKDIR /opt/testedby
COPY --from=build /source/package.json ./
COPY --from=build /source/node_modules node_modules
COPY --from=build /source/dist dist
COPY --from=build /source/rules rules
COPY --from=build /source/assets assets
RUN chmod +x dist/src/cli/main.js \
 && ln -s /opt/testedby/dist/src/cli/main.js /usr/local/bin/testedby \
 && install -d -o node -g node /var/lib/testedby /var/cache/testedby
USER node
WORKDIR /var/lib/testedby
ENV XDG_CACHE_HOME=/var/cache TESTEDBY_CONFIG=/etc/testedby/testedby.yaml
# An overlay cannot keep its writes on the container's own overlay.
VOLUME /var/cache/testedby
EXPOSE 8750
ENTRYPOINT ["tini", "--", "testedby"]
CMD ["serve"]
