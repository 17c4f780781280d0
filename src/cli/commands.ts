import type { Command } from "commander";

interface Listing {
  usage: string;
  summary: string;
  /** Gives the function that adds the command, with its flags, to the program. */
  load(): Promise<(program: Command) => void>;
}

/** What `proxtomo --help` lists. A command's code is loaded only when the command line names it. */
export const commands: Listing[] = [
  {
    usage: "serve [options]",
    summary: "run the API, the dashboard and a worker",
    load: async () => (await import("./serve.ts")).addServeCommand,
  },
  {
    usage: "worker",
    summary: "run a worker alone; needs REDIS_URL",
    load: async () => (await import("./worker.ts")).addWorkerCommand,
  },
  {
    usage: "reconstruct [options] <scan...>",
    summary: "reconstruct a scan or a series, here or on a service",
    load: async () => (await import("./reconstruct.ts")).addReconstructCommand,
  },
  {
    usage: "sweep [options] <scan...>",
    summary: "try one slice with several centres or smoothings",
    load: async () => (await import("./sweep.ts")).addSweepCommand,
  },
  {
    usage: "inspect [options] <scan...>",
    summary: "tell how a scan would be read",
    load: async () => (await import("./inspect.ts")).addInspectCommand,
  },
  {
    usage: "simulate [options]",
    summary: "make a phantom and its sinogram",
    load: async () => (await import("./simulate.ts")).addSimulateCommand,
  },
  {
    usage: "paper [options]",
    summary: "reproduce the paper's tables and figures",
    load: async () => (await import("./paper.ts")).addPaperCommand,
  },
  {
    usage: "build-kernel",
    summary: "build the native kernel for this machine",
    load: async () => (await import("./kernel.ts")).addBuildKernelCommand,
  },
];
