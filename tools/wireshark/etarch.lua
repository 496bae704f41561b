-- ETArch's control records and workspace data: see docs/architectures/etarch.md.
local etarch = Proto("etarch", "ETArch")

local primitives = {
    [0] = "register", "unregister", "create", "attach", "detach", "delete", "modify", "lookup",
    "advertise", "register DTSA", "DTSA message",
}
local statuses = { [0] = "success", "failure" }

local fields = {
    type = ProtoField.uint32("etarch.type", "Request", base.DEC, primitives),
    status = ProtoField.uint32("etarch.status", "Status", base.DEC, statuses),
    id = ProtoField.uint64("etarch.id", "Request id"),
    entity = ProtoField.string("etarch.entity", "Entity"),
    workspace = ProtoField.string("etarch.workspace", "Workspace"),
    dtsa = ProtoField.string("etarch.dtsa", "DTSA"),
    reason = ProtoField.string("etarch.reason", "Reason"),
    data = ProtoField.bytes("etarch.data", "Workspace data"),
}
etarch.fields = fields

-- The titles in each primitive's body, by field number.
local both = { "workspace", "entity" }
local titles = {
    [0] = { "entity" }, { "entity" }, both, both, both, { "workspace" }, both, { "workspace" },
    { "workspace", "dtsa" }, { "dtsa" }, { [3] = "dtsa" },
}

local function read_varint(bytes, at)
    local value, scale = 0, 1
    repeat
        local byte = bytes(at, 1):uint()
        value, scale, at = value + byte % 128 * scale, scale * 128, at + 1
    until byte < 128
    return value, at
end

-- A record's protobuf fields by number, each a number or a range of bytes, and where it ends.
local function read_record(bytes, at)
    local record = {}
    local finish = at + 2 + bytes(at, 2):le_uint()
    at = at + 2
    while at < finish do
        local key, value
        key, at = read_varint(bytes, at)
        value, at = read_varint(bytes, at)
        if key % 8 == 2 then
            value, at = value > 0 and bytes(at, value) or nil, at + value
        end
        record[math.floor(key / 8)] = value
    end
    return record, finish
end

local function add_titles(item, record, names)
    local summary = ""
    for number, name in pairs(names or {}) do
        if type(record[number]) == "userdata" then
            item:add(fields[name], record[number])
            summary = summary .. " " .. record[number]:string()
        end
    end
    return summary
end

local function describe_control(bytes, item, is_request)
    local header, body_at = read_record(bytes, 0)
    local first = header[1] or 0
    item:add(is_request and fields.type or fields.status, first)
    item:add(fields.id, UInt64(header[2] or 0))
    if is_request then
        local body = read_record(bytes, body_at)
        return "Request: " .. (primitives[first] or "unknown") .. add_titles(item, body, titles[first])
    end
    local names = { [3] = "dtsa", [101] = "reason" }
    return "Answer: " .. (statuses[first] or "unknown") .. add_titles(item, header, names)
end

local dts = Address.ether("44:54:53:00:00:00")

function etarch.dissector(bytes, info, tree)
    info.cols.protocol = "ETArch"
    local item = tree:add(etarch, bytes())
    if info.dl_dst ~= dts and info.dl_src ~= dts then
        item:add(fields.data, bytes())
        info.cols.info = "Workspace data, " .. bytes:len() .. " bytes"
        return
    end
    local readable, summary = pcall(describe_control, bytes, item, info.dl_dst == dts)
    info.cols.info = readable and summary or "Malformed control frame"
    if not readable then
        item:add_expert_info(PI_MALFORMED, PI_ERROR, "The records cannot be read")
    end
end

DissectorTable.get("ethertype"):add(0x0880, etarch)
