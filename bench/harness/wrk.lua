-- Sends requests at random from a file that has a method, a path and a body on each line, between tabs.
local ffi = require('ffi')
ffi.cdef('int usleep(unsigned int microseconds);')

local pause = 20000
local requests = {}
local calls = 0

function init(args)
  for line in io.lines(args[1]) do
    local method, path, body = line:match('([^\t]+)\t([^\t]+)\t(.*)')
    local headers = { Host = wrk.headers.Host }
    if body == '' then body = nil else headers['Content-Type'] = 'application/json' end
    requests[#requests + 1] = wrk.format(method, path, headers, body)
  end
end

function request()
  -- Node accepts one connection in each turn of its loop. Under load the last would wait so long as to set the p99,
  -- so the load begins with a pause. The first call is only wrk's check of this script, before it connects.
  calls = calls + 1
  if calls == 2 then ffi.C.usleep(pause) end
  return requests[math.random(#requests)]
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format(
    '{"requests":%d,"microseconds":%d,"p99":%d,"refused":%d,"broken":%d}\n',
    summary.requests, summary.duration - pause, latency:percentile(99),
    errors.status, errors.connect + errors.read + errors.write + errors.timeout
  ))
end
