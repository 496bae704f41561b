version: v2
clean: true
plugins:
  - local: node_modules/.bin/protoc-gen-ts_proto
    out: libs/shared/api/src/gen
    strategy: all
    opt:
      - outputServices=grpc-js
      - forceLong=bigint
      - esModuleInterop=true
      - importSuffix=.js
      - env=node
      - exportCommonSymbols=false
      - useExactTypes=false
      - annotateFilesWithVersion=false
