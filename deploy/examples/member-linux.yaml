# member.yaml, with each tunnel leading to a Linux host in a network namespace.
name: member
switches:
  edge-a: {}
  edge-b: {}
links:
  - [edge-a/31, edge-b/31]
members:
  north:
    ports:
      edge-a/1:
        vxlan: { listen: 198.51.100.1:4789, remote: 203.0.113.1:4789, vni: 1 }
        mac: 02:00:00:00:00:01
        ip: { addresses: [192.0.2.1] }
        ndn: { faces: [udp://127.0.0.1:16301], allow: [/north] }
        xia: {}
        etarch: {}
  south:
    ports:
      edge-b/1:
        vxlan: { listen: 198.51.100.2:4789, remote: 203.0.113.2:4789, vni: 2 }
        mac: 02:00:00:00:00:02
        ip: { addresses: [192.0.2.2] }
        ndn: { faces: [udp://127.0.0.1:16302], allow: [/south] }
        xia: {}
        etarch: {}
