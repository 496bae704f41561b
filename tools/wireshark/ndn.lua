-- P4NF, NDN-ADAP, and the kind and name of the NDN packet inside.
-- See docs/architectures/ndn.md and docs/architectures/ndn-adap.md.
local p4nf = Proto("p4nf", "P4NF")
local adap = Proto("adap", "NDN-ADAP")
local ndn = Proto("fixp_ndn", "NDN packet")

-- Declares a protocol's fields, and returns a function that adds the named part to a tree.
-- A field is { name, title, offset, bytes, base, value names, mask }.
local function declare(protocol, parts)
    local made = {}
    for _, part in pairs(parts) do
        for _, field in ipairs(part) do
            local abbreviation = protocol.name:lower() .. "." .. field[1]
            local make = ProtoField["uint" .. 8 * field[4]]
            field.made = make(abbreviation, field[2], field[5] or base.DEC, field[6], field[7])
            made[#made + 1] = field.made
        end
    end
    protocol.fields = made
    return function(item, part, bytes, start)
        for _, field in ipairs(parts[part]) do
            item:add(field.made, bytes(start + field[3], field[4]))
        end
    end
end

local kinds = { "frame", "lookup", "interest", "data", "nack", "refusal", "no route", "ask plane" }
local add_p4nf = declare(p4nf, {
    header = {
        { "kind", "Kind", 0, 1, base.DEC, kinds },
        { "matched", "Components matched", 1, 1 },
        { "edges", "Edges", 2, 2 },
        { "to", "To", 4, 2 },
        { "from", "From", 6, 2 },
        { "member", "Member id", 8, 2 },
        { "token", "Token", 10, 4, base.HEX },
    },
    name = {
        { "cut", "Name is cut", 0, 1, base.DEC, nil, 0x80 },
        { "count", "Components", 0, 1, base.DEC, nil, 0x0f },
    },
    key = { { "key", "Component key", 0, 4, base.HEX } },
})

local add_adap = declare(adap, {
    header = {
        { "type", "Type", 0, 1, base.HEX, { [0xa0] = "NDN", [0xa1] = "segments" } },
        { "data", "Data", 1, 1, base.DEC, nil, 0x80 },
        { "cached", "Cached", 1, 1, base.DEC, nil, 0x40 },
        { "checksum", "Checksum", 2, 2, base.HEX },
        { "route", "Route", 4, 4, base.HEX },
        { "prefix_hash", "Prefix hash", 8, 4, base.HEX },
        { "suffix_hash", "Suffix hash", 12, 4, base.HEX },
    },
    instruction = {
        { "bottom", "Bottom of stack", 0, 1, base.DEC, nil, 0x80 },
        { "multicast", "Multicast", 0, 1, base.DEC, nil, 0x40 },
        { "target", "Port or group", 1, 2 },
    },
})

local packet_types = { [5] = "Interest", [6] = "Data", [100] = "LpPacket" }
local ndn_type = ProtoField.uint8("fixp_ndn.type", "Type", base.DEC, packet_types)
local ndn_name = ProtoField.string("fixp_ndn.name", "Name")
ndn.fields = { ndn_type, ndn_name }

local function read_number(bytes, at)
    local first = bytes(at, 1):uint()
    local width = first < 253 and 0 or first == 253 and 2 or 4
    return width == 0 and first or bytes(at + 1, width):uint(), at + 1 + width
end

-- The type of the TLV at an offset, where its value starts, and where it ends.
local function read_tlv(bytes, at)
    local kind, length_at = read_number(bytes, at)
    local length, value_at = read_number(bytes, length_at)
    return kind, value_at, value_at + length
end

local function escape(character)
    return string.format("%%%02X", character:byte())
end

-- Steps into LpPacket, Fragment, Interest and Data, and over all else, until it meets a Name.
local function find_name(bytes)
    local at = 0
    while true do
        local kind, start, finish = read_tlv(bytes, at)
        if kind == 7 then
            local uri = ""
            while start < finish do
                local component, from, to = read_tlv(bytes, start)
                local text = to > from and bytes:raw(from, to - from) or ""
                uri = uri .. "/" .. (component == 8 and "" or component .. "=")
                uri = uri .. text:gsub("[^%w._~-]", escape)
                start = to
            end
            return uri
        end
        at = (packet_types[kind] or kind == 80) and start or finish
    end
end

function ndn.dissector(bytes, info, tree)
    local item = tree:add(ndn, bytes())
    item:add(ndn_type, bytes(0, 1))
    -- A later fragment or an idle packet has no name.
    local found, name = pcall(find_name, bytes)
    if found then
        item:add(ndn_name, name)
    end
    info.cols.protocol = "NDN"
    info.cols.info = (packet_types[bytes(0, 1):uint()] or "Unknown") .. " " .. (found and name or "")
end

local ethertypes = DissectorTable.get("ethertype")

function p4nf.dissector(bytes, info, tree)
    local kind = bytes(0, 1):uint()
    local length = kinds[kind] == "lookup" and 52 or 14
    local item = tree:add(p4nf, bytes(0, length))
    add_p4nf(item, "header", bytes, 0)
    if kinds[kind] == "lookup" then
        add_p4nf(item, "name", bytes, 14)
        for position = 0, math.min(bytes(14, 1):bitfield(4, 4), 8) - 1 do
            add_p4nf(item, "key", bytes, 20 + 4 * position)
        end
    end
    info.cols.info = ""
    if bytes:len() > length then
        ethertypes:try(0x8624, bytes(length):tvb(), info, tree)
    end
    info.cols.protocol = "P4NF"
    info.cols.info:prepend("[" .. (kinds[kind] or "unknown") .. "] ")
end

-- The two share an ethertype, and the first byte tells them apart.
function adap.dissector(bytes, info, tree)
    local item = tree:add(adap, bytes(0, 16))
    add_adap(item, "header", bytes, 0)
    local at = 16
    local more = bytes(0, 1):uint() == 0xa1
    while more do
        add_adap(item:add(bytes(at, 3), "Instruction"), "instruction", bytes, at)
        more = bytes(at, 1):bitfield(0, 1) == 0
        at = at + 3
    end
    item:set_len(at)
    p4nf.dissector:call(bytes(at):tvb(), info, tree)
    info.cols.protocol = "ADAP"
end

local core = Proto("fixp_ndn_core", "FIXP NDN core")

function core.dissector(bytes, info, tree)
    local first = bytes(0, 1):uint()
    local protocol = (first == 0xa0 or first == 0xa1) and adap or p4nf
    protocol.dissector:call(bytes, info, tree)
end

ethertypes:add(0x88b6, core)
-- A full NDN dissector, such as that of ndn-tools, takes precedence.
if not ethertypes:get_dissector(0x8624) then
    ethertypes:add(0x8624, ndn)
end
