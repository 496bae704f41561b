# A peering LAN with a BGP route server. "fixp export --bird" writes its configuration.
name: route-server
ixf: { public: true }
ip:
  prefixes: [192.0.2.0/24, 2001:db8::/64]
  routeServer: { member: rs }
switches:
  edge: {}
members:
  rs:
    asn: 64496
    ports:
      edge/1:
        vxlan: { listen: 127.0.0.1:14001, remote: 127.0.0.1:24001, vni: 1 }
        mac: 02:00:00:00:00:fa
        ip: { addresses: [192.0.2.250, 2001:db8::250] }
  north:
    asn: 64500
    prefixes: [198.51.100.0/24, 2001:db8:100::/40 le 48]
    maxPrefixes: 100
    ports:
      edge/2:
        vxlan: { listen: 127.0.0.1:14002, remote: 127.0.0.1:24002, vni: 2 }
        mac: 02:00:00:00:00:01
        speed: 10G
        ip: { addresses: [192.0.2.1, 2001:db8::1] }
  south:
    asn: 64501
    prefixes: [203.0.113.0/24]
    ports:
      edge/3:
        vxlan: { listen: 127.0.0.1:14003, remote: 127.0.0.1:24003, vni: 3 }
        mac: 02:00:00:00:00:02
        speed: 1G
        rateLimit: 500M
        ip: { addresses: [192.0.2.2] }
