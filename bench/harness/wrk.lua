-- Sends requests at random from a file that has a method, a path and a body on each line, between tabs.
local requests = {}

function init(args)
  for line in io.lines(args[1]) do
    local method, path, body = line:match('([^\t]+)\t([^\t]+)\t(.*)')
    local headers = { Host = wrk.headers.Host }
    if body == '' then body = nil else headers['Content-Type'] = 'application/json' end
    requests[#requests + 1] = wrk.format(method, path, headers, body)
  end
end

function request()
  return requests[math.random(#requests)]
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format(
    '{"requests":%d,"microseconds":%d,"p99":%d,"refused":%d,"broken":%d}\n',
    summary.requests, summary.duration, latency:percentile(99),
    errors.status, errors.connect + errors.read + errors.write + errors.timeout
  ))
end
