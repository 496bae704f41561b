-- FIXP's fabric header: see docs/design/pipeline.md.
local fabric = Proto("fixp", "FIXP fabric")

local architectures = {
    [0] = "fabric", "ip", "xia", "etarch", "ndn", "hypercube", "guest",
}
local modes = { [0] = "open", "except", "only" }
local header_bytes = 12

local fields = {
    next = ProtoField.uint24("fixp.next", "Next", base.DEC, nil, 0xfffff0),
    version = ProtoField.uint24("fixp.version", "Tree version", base.DEC, nil, 0x00000f),
    hop_limit = ProtoField.uint8("fixp.hop_limit", "Hop limit"),
    port = ProtoField.uint16("fixp.source_port", "Source port id"),
    member = ProtoField.uint16("fixp.source_member", "Source member id"),
    architecture = ProtoField.uint8("fixp.architecture", "Architecture", base.DEC, architectures, 0x1f),
    mode = ProtoField.uint8("fixp.mode", "Source's peering mode", base.DEC, modes, 0xc0),
    detour = ProtoField.uint16("fixp.detour", "Detour"),
    ethertype = ProtoField.uint16("fixp.ethertype", "Ethertype", base.HEX),
}
fabric.fields = fields

local ethertypes = DissectorTable.get("ethertype")

function fabric.dissector(bytes, info, tree)
    if bytes:len() < header_bytes then
        return 0
    end
    info.cols.protocol = "FIXP"
    local item = tree:add(fabric, bytes(0, header_bytes))
    item:add(fields.next, bytes(0, 3))
    item:add(fields.version, bytes(0, 3))
    item:add(fields.hop_limit, bytes(3, 1))
    item:add(fields.port, bytes(4, 2))
    item:add(fields.member, bytes(6, 2))
    item:add(fields.architecture, bytes(8, 1))
    item:add(fields.mode, bytes(9, 1))
    local detour = bytes(8, 1):bitfield(0, 3) * 64 + bytes(9, 1):bitfield(2, 6)
    if detour ~= 0 then
        item:add(fields.detour, bytes(8, 2), detour)
    end
    item:add(fields.ethertype, bytes(10, 2))
    if bytes(8, 1):uint() == 0 then
        info.cols.info = bytes(0, 3):uint() == 0 and "Link probe" or "Link probe, returning"
    elseif bytes:len() > header_bytes then
        ethertypes:try(bytes(10, 2):uint(), bytes(header_bytes):tvb(), info, tree)
    end
    return bytes:len()
end

ethertypes:add(0x88b5, fabric)
