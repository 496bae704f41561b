# Two members that speak NDN and XIA, and a third whose port is for `fixp gateway`.
name: gateway
switches: { edge: {} }
members:
  north:
    ports:
      edge/1:
        vxlan: { listen: 127.0.0.1:14001, remote: 127.0.0.1:24001, vni: 1 }
        ndn: { faces: [tcp://127.0.0.1:16301], allow: [/north] }
        xia: {}
  south:
    ports:
      edge/2:
        vxlan: { listen: 127.0.0.1:14002, remote: 127.0.0.1:24002, vni: 2 }
        ndn: { faces: [tcp://127.0.0.1:16302], allow: [/south] }
        xia: {}
  gateway:
    ports:
      edge/3:
        vxlan: { listen: 127.0.0.1:14003, remote: 127.0.0.1:24003, vni: 3 }
        ndn: { faces: [tcp://127.0.0.1:16303], allow: [/gateway] }
        xia: {}
