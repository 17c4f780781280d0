// The real compute thread, except that it dies on a job labelled "crash".
import handle from "../../dist/workers/compute.js";

export default (request) => {
  if (request.input?.submission?.params.label === "crash") process.exit(1);
  return handle(request);
};
