import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

/** A way to a port on loopback that counts its bytes, and that a test can cut. */
export async function startRelay(port: number) {
  const sockets = new Set<Socket>();
  const server = createServer((near) => {
    if (relay.isDown) return near.resetAndDestroy();
    const far = connect(relay.port, "127.0.0.1");
    for (const [from, to, way] of [
      [near, far, "sent"],
      [far, near, "received"],
    ] as const) {
      sockets.add(from);
      from.on("data", () => {
        if (way !== "received" || !relay.dropsNextAnswer) return;
        relay.dropsNextAnswer = false;
        relay.cut();
      });
      from.pipe(to);
      from.on("data", ({ length }) => {
        relay[way] += length;
        relay.onBytes();
      });
      from.on("error", () => to.destroy()).on("close", () => sockets.delete(from));
    }
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const relay = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    port,
    sent: 0,
    received: 0,
    isDown: false,
    dropsNextAnswer: false,
    onBytes() {},
    cut() {
      for (const socket of sockets) socket.destroy();
    },
    goDown() {
      relay.isDown = true;
      relay.cut();
    },
    /** Runs `act` once, when the test first holds. */
    when(test: () => boolean, act: () => unknown) {
      relay.onBytes = () => {
        if (!test()) return;
        relay.onBytes = () => {};
        act();
      };
    },
    stop() {
      relay.cut();
      server.close();
    },
  };
  return relay;
}
export type Relay = Awaited<ReturnType<typeof startRelay>>;
