version: v2
modules:
  - path: proto
lint:
  use: [STANDARD]
  # These keep the names and numbers that their owners gave them.
  ignore: [proto/p4, proto/google]
breaking:
  use: [FILE]
  # Only fixp/v1 is public.
  ignore: [proto/p4, proto/google, proto/fixp/bus, proto/fixp/switch, proto/fixp/wire]
