# An exchange on one Linux host with Docker. In this folder:
#   npx fixp deploy secrets > .env
#   docker compose up --build --wait
# The switch and the NPCs share the host's network, so tunnels and faces listen where the exchange
# file says. Behind a published UDP port, a stale conntrack entry can hide a member's address.
name: fixp

x-fixp: &fixp
  image: fixp:0.2.0
  pull_policy: never
  read_only: true
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']

x-service: &service
  <<: *fixp
  restart: unless-stopped
  depends_on:
    nats: { condition: service_started }
    database-roles: { condition: service_completed_successfully }
  healthcheck:
    test:
      - CMD
      - node
      - --eval
      - >-
        fetch('http://' + process.env.FIXP_HTTP_ADDRESS + '/readyz')
        .then((reply) => process.exit(reply.ok ? 0 : 1))
    interval: 10s
    start_period: 60s

x-settings: &settings
  FIXP_HTTP_ADDRESS: 0.0.0.0:9090
  FIXP_METRICS_TOKEN: ${METRICS_TOKEN:-}
  NATS_URL: nats://nats:4222
  DATABASE_URL: postgresql://postgresql:5432/fixp

services:
  postgresql:
    image: postgres:18-alpine
    restart: unless-stopped
    environment: { POSTGRES_DB: fixp, POSTGRES_PASSWORD: '${POSTGRES_PASSWORD:?}' }
    # For the fabric, which is on the host's network.
    ports: ['127.0.0.1:15432:5432']
    volumes: ['postgresql:/var/lib/postgresql']
    healthcheck:
      # With a user that does not exist, the server would log an error at each check.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=postgres, --dbname=fixp]
      interval: 2s
      retries: 60

  database-roles:
    <<: *fixp
    build: { context: .., dockerfile: deploy/Dockerfile }
    command: [node, bin/fixp.js, deploy, database]
    env_file: .env
    environment: &administrator
      DATABASE_URL: postgresql://postgres:${POSTGRES_PASSWORD:?}@postgresql:5432/fixp
    depends_on:
      postgresql: { condition: service_healthy }

  # For `docker compose run`: the CLI with the database's administrator, for backups.
  tools:
    <<: *fixp
    profiles: [tools]
    environment: *administrator
    depends_on:
      postgresql: { condition: service_healthy }

  nats-users:
    <<: *fixp
    # A new volume belongs to root.
    user: '0'
    command: [node, bin/fixp.js, deploy, nats-users, --output, /etc/nats/users/users.conf]
    env_file: .env
    volumes: ['nats-users:/etc/nats/users']

  nats:
    image: nats:2.14-alpine
    restart: unless-stopped
    # Not /data itself, where an older install has its leases on disk: a full disk would stop those.
    command:
      [
        nats-server,
        --config=/etc/nats/users/users.conf,
        --addr=0.0.0.0,
        -js,
        --store_dir=/data/store,
      ]
    # For the fabric and the NPCs.
    ports: ['127.0.0.1:14222:4222']
    volumes: ['nats-users:/etc/nats/users:ro', 'nats:/data']
    depends_on:
      nats-users: { condition: service_completed_successfully }

  switch:
    <<: *service
    command: [node, dist/switch.js]
    network_mode: host
    environment:
      FIXP_HTTP_ADDRESS: 127.0.0.1:9561
      FIXP_METRICS_TOKEN: ${METRICS_TOKEN:-}
      FIXP_SWITCH_CA: ${SWITCH_CA:-}
      FIXP_SWITCH_CERT: ${SWITCH_CERT:-}
      FIXP_SWITCH_KEY: ${SWITCH_KEY:-}
      FIXP_SWITCH_ADDRESS: 127.0.0.1:9559
      FIXP_ATTACH_SECRET: ${ATTACH_SECRET:?}

  exchange:
    <<: *service
    command: [node, dist/exchange.js]
    ports: ['127.0.0.1:50051:50051', '127.0.0.1:8080:8080']
    environment:
      <<: *settings
      FIXP_GRPC_ADDRESS: 0.0.0.0:50051
      FIXP_CONSOLE_ADDRESS: 0.0.0.0:8080
      FIXP_ADMIN_TOKEN: ${ADMIN_TOKEN:?}
      NATS_USER: exchange
      NATS_PASSWORD: ${NATS_PASSWORD_EXCHANGE:?}
      PGUSER: fixp_exchange
      PGPASSWORD: ${DATABASE_PASSWORD_EXCHANGE:?}

  fabric:
    <<: *service
    command: [node, dist/fabric.js]
    # P4Runtime stays on the host's loopback, out of the planes' reach.
    network_mode: host
    environment:
      FIXP_HTTP_ADDRESS: 127.0.0.1:9564
      FIXP_METRICS_TOKEN: ${METRICS_TOKEN:-}
      FIXP_SWITCH_CA: ${SWITCH_CA:-}
      FIXP_SWITCH_CERT: ${FABRIC_CERT:-}
      FIXP_SWITCH_KEY: ${FABRIC_KEY:-}
      FIXP_SWITCH_ADDRESS: 127.0.0.1:9559
      NATS_URL: nats://127.0.0.1:14222
      DATABASE_URL: postgresql://127.0.0.1:15432/fixp
      NATS_USER: fabric
      NATS_PASSWORD: ${NATS_PASSWORD_FABRIC:?}
      PGUSER: fixp_fabric
      PGPASSWORD: ${DATABASE_PASSWORD_FABRIC:?}

  ip:
    <<: *service
    command: [node, dist/ip.js]
    environment:
      <<: *settings
      NATS_USER: ip
      NATS_PASSWORD: ${NATS_PASSWORD_IP:?}
      PGUSER: fixp_ip
      PGPASSWORD: ${DATABASE_PASSWORD_IP:?}

  guest:
    <<: *service
    command: [node, dist/guest.js]
    environment:
      <<: *settings
      NATS_USER: guest
      NATS_PASSWORD: ${NATS_PASSWORD_GUEST:?}
      PGUSER: fixp_guest
      PGPASSWORD: ${DATABASE_PASSWORD_GUEST:?}

  xia:
    <<: *service
    command: [node, dist/xia.js]
    environment:
      <<: *settings
      NATS_USER: xia
      NATS_PASSWORD: ${NATS_PASSWORD_XIA:?}
      PGUSER: fixp_xia
      PGPASSWORD: ${DATABASE_PASSWORD_XIA:?}

  etarch:
    <<: *service
    command: [node, dist/etarch.js]
    environment:
      <<: *settings
      NATS_USER: etarch
      NATS_PASSWORD: ${NATS_PASSWORD_ETARCH:?}
      PGUSER: fixp_etarch
      PGPASSWORD: ${DATABASE_PASSWORD_ETARCH:?}

  ndn:
    <<: *service
    command: [node, dist/ndn.js]
    environment:
      <<: *settings
      NATS_USER: ndn
      NATS_PASSWORD: ${NATS_PASSWORD_NDN:?}
      PGUSER: fixp_ndn
      PGPASSWORD: ${DATABASE_PASSWORD_NDN:?}
      FIXP_NDVR_SECRET: ${NDVR_SECRET:-}

  hypercube:
    <<: *service
    command: [node, dist/hypercube.js]
    environment:
      <<: *settings
      NATS_USER: hypercube
      NATS_PASSWORD: ${NATS_PASSWORD_HYPERCUBE:?}
      PGUSER: fixp_hypercube
      PGPASSWORD: ${DATABASE_PASSWORD_HYPERCUBE:?}

  # One NPC for each edge switch that has NDN ports.
  npc-edge-a: &npc
    <<: *service
    command: [node, dist/npc.js]
    network_mode: host
    environment: &npc-settings
      FIXP_SWITCH: edge-a
      FIXP_HTTP_ADDRESS: 127.0.0.1:9562
      FIXP_METRICS_TOKEN: ${METRICS_TOKEN:-}
      FIXP_SWITCH_CA: ${SWITCH_CA:-}
      FIXP_ATTACH_SECRET: ${ATTACH_SECRET:?}
      NATS_URL: nats://127.0.0.1:14222
      FIXP_NPC_TLS_CERT: ${NPC_TLS_CERT:-}
      FIXP_NPC_TLS_KEY: ${NPC_TLS_KEY:-}
      NATS_USER: npc
      NATS_PASSWORD: ${NATS_PASSWORD_NPC:?}

  npc-edge-b:
    <<: *npc
    environment: { <<: *npc-settings, FIXP_SWITCH: edge-b, FIXP_HTTP_ADDRESS: '127.0.0.1:9563' }

volumes:
  postgresql:
  nats:
  nats-users:
