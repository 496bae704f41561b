# The Secret that holds every password, and the switches' certificates. The chart creates none. Make it with:
#   kubectl create secret generic fixp --from-env-file=<(npx fixp deploy secrets)
existingSecret: fixp

# A Secret with the ca.crt of outside NATS and PostgreSQL servers, if it is not a public one.
caSecret: ''

imagePullSecrets: []

# What pods listen on. In an IPv6 cluster make it '[::]', and switchDefaults.bindAddress '[$(POD_IP)]'.
listenAddress: 0.0.0.0

# True stops the exchange, the fabric and every plane, whatever their `replicas`, as a restore needs.
stopControlServices: false

# A PriorityClass for switches and helpers, so that on a full node other pods make room for them.
# Creating one takes rights over the whole cluster. Without them, set switchDefaults.priorityClassName.
priorityClass:
  create: false
  value: 1000000

# For every FIXP workload. `exchange`, `fabric`, `tools`, each plane, each helper and each switch
# may set any of these keys for itself.
defaults:
  image:
    repository: fixp
    # Empty for the chart's appVersion.
    tag: ''
    pullPolicy: IfNotPresent
  # Of a control service. A switch or a helper always has one.
  replicas: 2
  # Node's heap limit. Keep it near three quarters of the memory limit.
  heapMegabytes: 768
  resources:
    requests: { cpu: 100m, memory: 192Mi }
    limits: { memory: 1Gi }
  # More settings, by name: see docs/reference/settings.md.
  env: {}
  nodeSelector: {}
  tolerations: []
  priorityClassName: ''
  podAnnotations: {}

exchange:
  service:
    type: ClusterIP
    annotations: {}
  # A Secret with tls.crt and tls.key. With `mutualTls`, clients must be signed by its ca.crt.
  tlsSecret: ''
  mutualTls: false

fabric:
  heapMegabytes: 3072
  resources:
    requests: { cpu: 250m, memory: 512Mi }
    limits: { memory: 4Gi }
  # Where a switch without `server` or `p4runtime` in the exchange file is. Empty for `switches.default`.
  defaultSwitchAddress: ''
  # For BMv2: a ConfigMap whose key fixp.json is p4c's output for p4/fixp.p4.
  bmv2ProgramConfigMap: ''

# A Deployment each. `enabled: false` leaves one out.
planes:
  ip: {}
  xia: {}
  etarch: {}
  ndn: {}
  hypercube: {}
  guest: {}

# FIXP's own switch processes, one for each node that has member ports. One process can host many
# of the exchange file's switches: those whose `server` is <release>-switch-<name>:<port>, and for
# `default` those with no keys. An outside P4Runtime switch needs no entry here.
switches:
  default: {}

# For every entry of `switches`, which may set any of these keys for itself.
switchDefaults:
  # The node with the ports, by its kubernetes.io/hostname label. Empty for any.
  node: ''
  # True if it has `interface` ports. It then runs as root with NET_RAW as its only capability.
  interfaces: false
  # True to forward in the kernel, and through the pod's restarts. It then runs as root with NET_RAW,
  # NET_ADMIN, BPF and PERFMON, and mounts the node's /sys/fs/bpf and /dev/net/tun.
  kernel: false
  # A drain of the node waits until you delete the pod yourself. False lets a drain evict it.
  disruptionBudget: true
  # It shares the node's network. These three ports have no place on a member-facing address.
  bindAddress: $(POD_IP)
  port: 9559
  attachPort: 9560
  httpPort: 9561
  heapMegabytes: 3072
  resources:
    requests: { cpu: '1', memory: 512Mi }
    limits: { memory: 4Gi }

# A plane's helper beside one edge switch. NDN needs an NPC for each edge that has NDN ports:
#   npc-edge-a: { app: npc, edge: edge-a, beside: default }
# `edge` is the switch in the exchange file, and `beside` the entry of `switches` that hosts it,
# whose tolerations, priority class and `disruptionBudget` the helper inherits.
# One that listens for members itself (`faces`) also needs `hostNetwork: true` and its own
# `httpPort`. One that reaches an outside switch through an interface needs `interfaces: true` too.
# For tls:// and wss:// faces, an NPC's `tlsSecret` names a Secret with tls.crt and tls.key.
# An app that this chart was not built with also needs `plane`, whose NATS subjects it shares.
helpers: {}

# Content gateways, each the member of one VXLAN port: see docs/reference/gateway.md.
#   web: { port: edge-a/20, tokenSecret: gateway, origins: { /gateway/www: 'https://www.example/' } }
# `tokenSecret` is a Secret whose key `token` is a token of that member.
gateways: {}

# For every entry of `gateways`, which may set any of these keys, or those of `defaults`, for itself.
gatewayDefaults:
  # The entry of `switches` that has its port. Between nodes, a pod's address is often translated.
  beside: default
  # Web folders by NDN prefix, and the prefix of XIA's content.
  origins: {}
  xiaPrefix: ''
  # NDN trust anchors, as in { configMap: anchors, keys: [north.cert] }.
  anchors: {}
  cacheMebibytes: 1024
  # More flags of `fixp gateway`.
  flags: []
  # For its keys.
  storage: { size: 16Mi, className: '' }
  # Under `exchange.mutualTls`: a Secret with the tls.crt and tls.key of a client.
  tlsSecret: ''
  service:
    type: ClusterIP
    annotations: {}
  # Who may reach its HTTP server, and who its end of the tunnel, as NetworkPolicy peers. An empty
  # list lets anyone. The switch sends from its node's address.
  httpFrom: []
  tunnelFrom: []

# An idle pod with the CLI, the admin token and the database's administrator, for backups.
tools:
  replicas: 0
  # Under `exchange.mutualTls`: a Secret with the tls.crt and tls.key of a client.
  tlsSecret: ''

nats:
  # Empty to run a bundled cluster. Otherwise nats://host:port or tls://…, with commas between.
  url: ''
  # A Secret with tls.crt, tls.key and ca.crt, which puts the bundled cluster under TLS.
  tlsSecret: ''
  # With an image that is not Alpine's, the servers also restart whenever FIXP's image changes.
  image: nats:2.14-alpine
  replicas: 3
  storage: { size: 1Gi, className: '' }
  resources:
    requests: { cpu: 100m, memory: 64Mi }
    limits: { memory: 1Gi }
  nodeSelector: {}
  tolerations: []
  priorityClassName: ''

postgresql:
  # Empty to run one bundled server, for a trial. Otherwise postgresql://host:port/database.
  url: ''
  # The user whose password is POSTGRES_PASSWORD. It creates the services' roles and schemas.
  administrator: postgres
  # False if you run `fixp deploy database` yourself.
  provision: true
  image: postgres:18-alpine
  storage: { size: 10Gi, className: '' }
  resources:
    requests: { cpu: 250m, memory: 256Mi }
    limits: { memory: 2Gi }
  nodeSelector: {}
  tolerations: []
  priorityClassName: ''

networkPolicy:
  enabled: true
  # Who may reach the API and the console, and who the metrics, as NetworkPolicy peers.
  # An empty list lets anyone.
  apiFrom: []
  metricsFrom: []
  # The only TCP ports that planes may connect to: those of DNS, NATS and PostgreSQL.
  planePorts: [53, 4222, 5432]

serviceMonitor:
  # Needs the Prometheus operator.
  enabled: false
  interval: 30s
  # Helm sees for itself that the Secret has METRICS_TOKEN. Set this if it cannot: under
  # `helm template`, or when the Secret is made later.
  sendToken: false
  labels: {}
