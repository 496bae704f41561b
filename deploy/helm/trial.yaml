# Values for a trial on one node with two CPUs. Nothing has a standby.
defaults:
  replicas: 1
  resources:
    requests: { cpu: 25m, memory: 128Mi }

fabric:
  resources:
    requests: { cpu: 100m, memory: 256Mi }

switchDefaults:
  resources:
    requests: { cpu: 250m, memory: 256Mi }

helpers:
  npc-edge-a: { app: npc, edge: edge-a, beside: default, hostNetwork: true, httpPort: 9562 }
  npc-edge-b: { app: npc, edge: edge-b, beside: default, hostNetwork: true, httpPort: 9563 }

priorityClass: { create: true }

tools: { replicas: 1 }

nats:
  replicas: 1
  resources:
    requests: { cpu: 50m }

postgresql:
  storage: { size: 1Gi }
  resources:
    requests: { cpu: 100m }
