# Build from the repository's root: docker build -f deploy/Dockerfile -t fixp:0.2.0 .
# `npx nx image xia` builds fixp-xia, which holds that service alone.
FROM node:20-bookworm-slim AS build
WORKDIR /source
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit
COPY . .
ARG APP
RUN npm run build -- $APP && node tools/deploy/stage-image.js /image $APP

# The embedded NATS and PostgreSQL stay behind.
FROM node:20-bookworm-slim AS runtime
WORKDIR /opt/fixp
COPY --from=build /image .
ENV NODE_ENV=production

FROM runtime AS service
ARG APP
ENV APP=$APP
USER 1000:1000
CMD ["sh", "-c", "exec node dist/$APP.js"]

FROM runtime
RUN chmod +x bin/fixp.js && ln -s /opt/fixp/bin/fixp.js /usr/local/bin/fixp
USER 1000:1000
CMD ["fixp", "--help"]
