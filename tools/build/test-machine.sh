# Prints what decides the outcome of tests besides the source, for Nx's cache: settings, and the
# rights, programs and public data without which suites are skipped.
node --version
id -u
env | grep -E '^(FIXP_|NDVR_|NATS_|DATABASE_URL=)' | sort
for program in nats-server tshark ip iperf3 ping ethtool nft chromium promtool docker-compose pg_isready protoc python3; do
  command -v "$program"
done
python3 -c 'import importlib.util as modules; print(modules.find_spec("grpc"))' 2> /dev/null
find ../shared/data ../shared/vectors -type f -exec cksum {} + 2> /dev/null | sort
