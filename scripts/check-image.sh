#!/usr/bin/env bash
# Does what docker/Dockerfile does, without Docker but under the same Node, and runs a job on the result. Linux only.
set -euo pipefail
cd "$(dirname "$0")/.."

folder=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null || true; wait; rm -rf "$folder"' EXIT
mkdir "$folder/build" "$folder/app"

major=$(sed -n 's/^FROM node:\([0-9]*\)-.*slim$/\1/p' docker/Dockerfile)
if [ "$(node -p 'parseInt(process.versions.node)')" != "$major" ]; then
  tarball=$(npm pack --silent --pack-destination "$folder" "node-linux-$(node -p process.arch)@$major")
  tar -xzf "$folder/$tarball" -C "$folder" package/bin/node
  PATH="$folder/package/bin:$PATH"
fi
echo "Node $(node --version)"

tar -c --anchored --exclude-from=<(sed 's|^|./|' .dockerignore) . | tar -x -C "$folder/build"
cd "$folder/build"
npm ci --engine-strict
npm prune --omit=dev --ignore-scripts
mv package.json LICENSE node_modules dist ../app
cd ../app
rm -rf ../build

proxtomo=(node --throw-deprecation dist/src/cli/main.js)
export NODE_ENV=production PROXTOMO_DATA_DIR="$folder/data" PROXTOMO_KERNEL=native
"${proxtomo[@]}" serve --port 0 >log 2>errors &
service=$!
until url=$(grep -o '"url":"[^"]*' log | cut -d '"' -f 4); do
  kill -0 $service 2>/dev/null || { cat log errors; exit 1; }
  sleep 0.2
done
for path in readyz "" docs; do curl -fsS -o /dev/null "$url/$path"; done
"${proxtomo[@]}" simulate --size 64 -o phantom.npz
"${proxtomo[@]}" reconstruct phantom.npz --server "$url" -o image.png
kill $service
wait $service
if grep . errors || grep '"level":[456]0' log; then exit 1; fi
echo "The image's steps work."
