// The lanes of `TaskQueue`, as Lua. `../lanes.ts` is their twin.
//
// A job of BullMQ is only a turn on a thread: which task it runs is settled when a worker takes it, and is noted in its
// hash. So BullMQ's locks and its care for dead workers apply, and the order is ours.
//
// KEYS[1] is the start of all keys, which lie on one node of a cluster:
//   waiting   the keys of the waiting tasks, sorted
//   counts    how many of them each job has
//   lanes:N   the lanes of tier N that have any, by their clocks
//   clocks    the clock of each lane, and of the lane that each tier served last
import { tiers } from "../queue.ts";

const shared = `
  local keys, lastTier = KEYS[1], ${tiers.length - 1}
  local function partsOf(task) return string.match(task, "^((%d) %S+) %d (%S+)") end
  local function clockOf(name) return tonumber(redis.call("HGET", keys .. "clocks", name) or 0) end
  local function headOf(lane)
    return redis.call("ZRANGEBYLEX", keys .. "waiting", "[" .. lane .. " ", "(" .. lane .. "!", "LIMIT", 0, 1)[1]
  end
  local function running()
    local tasks = {}
    for _, turn in ipairs(redis.call("LRANGE", keys .. "active", 0, -1)) do
      tasks[#tasks + 1] = redis.call("HGET", keys .. turn, "task") or nil
    end
    return tasks
  end
  local function setClock(lane, tier, clock)
    redis.call("HSET", keys .. "clocks", lane, clock)
    if headOf(lane) then redis.call("ZADD", keys .. "lanes:" .. tier, clock, lane)
    else redis.call("ZREM", keys .. "lanes:" .. tier, lane) end
  end
  local function enter(task)
    local lane, tier, job = partsOf(task)
    if redis.call("ZADD", keys .. "waiting", 0, task) == 0 then return 0 end
    redis.call("HINCRBY", keys .. "counts", job, 1)
    setClock(lane, tier, math.max(clockOf(lane), clockOf(tier)))
    return 1
  end`;

const bodies = {
  /** Of a task: 1 if it is new, and so needs a turn. */
  add: `
    for _, task in ipairs(running()) do if task == ARGV[1] then return 0 end end
    return enter(ARGV[1])`,

  /** Of a turn: its task, if any waits. The turn of a worker that went silent keeps the one that it had. */
  take: `
    local turn = keys .. ARGV[1]
    local held = redis.call("HGET", turn, "task")
    if held or redis.call("EXISTS", turn) == 0 then return held end
    for tier = 0, lastTier do
      local lane = redis.call("ZRANGE", keys .. "lanes:" .. tier, 0, 0)[1]
      if lane then
        local task, clock = headOf(lane), clockOf(lane)
        local _, _, job = partsOf(task)
        redis.call("HSET", turn, "task", task)
        redis.call("ZREM", keys .. "waiting", task)
        if redis.call("HINCRBY", keys .. "counts", job, -1) <= 0 then redis.call("HDEL", keys .. "counts", job) end
        redis.call("HSET", keys .. "clocks", tier, clock)
        setClock(lane, tier, clock + 1)
        return task
      end
    end`,

  /** Of a turn, its task, the milliseconds that it took, and how it ended. */
  end: `
    local lane, tier = partsOf(ARGV[2])
    setClock(lane, tier, clockOf(lane) + ARGV[3])
    if ARGV[4] == "done" then return end
    redis.call("HDEL", keys .. ARGV[1], "task")
    enter(ARGV[2])`,

  /** Of jobs: those that have no task. */
  withoutTasks: `
    local busy, found = {}, {}
    for _, task in ipairs(running()) do busy[select(3, partsOf(task))] = true end
    for _, job in ipairs(ARGV) do
      if not busy[job] and redis.call("HEXISTS", keys .. "counts", job) == 0 then found[#found + 1] = job end
    end
    return found`,

  /** Of a number: the heads of so many lanes of each tier. */
  heads: `
    local found = {}
    for tier = 0, lastTier do
      for _, lane in ipairs(redis.call("ZRANGE", keys .. "lanes:" .. tier, 0, ARGV[1] - 1)) do
        found[#found + 1] = headOf(lane)
      end
    end
    return found`,

  /** How many more tasks wait than turns. */
  shortfall: `return redis.call("ZCARD", keys .. "waiting") - redis.call("LLEN", keys .. "wait")`,
};

export type ScriptName = keyof typeof bodies;

export const script = (name: ScriptName): string => `${shared}\n${bodies[name]}`;
