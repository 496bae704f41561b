-- XIA's address resolution. Wireshark decodes XIP and NWP by itself, but not this.
local xarp = Proto("xarp", "XIA address resolution")

local operations = { "request", "reply" }
local fields = {
    operation = ProtoField.uint16("xarp.operation", "Operation", base.DEC, operations),
    sender_mac = ProtoField.ether("xarp.sender_mac", "Sender MAC"),
    sender = ProtoField.bytes("xarp.sender", "Sender XID"),
    target_mac = ProtoField.ether("xarp.target_mac", "Target MAC"),
    target = ProtoField.bytes("xarp.target", "Target XID"),
}
xarp.fields = fields

function xarp.dissector(bytes, info, tree)
    if bytes:len() < 68 then
        return 0
    end
    local item = tree:add(xarp, bytes(0, 68))
    item:add(fields.operation, bytes(6, 2))
    item:add(fields.sender_mac, bytes(8, 6))
    item:add(fields.sender, bytes(14, 24))
    item:add(fields.target_mac, bytes(38, 6))
    item:add(fields.target, bytes(44, 24))
    info.cols.protocol = "XARP"
    info.cols.info = operations[bytes(6, 2):uint()] or "unknown"
    return bytes:len()
end

DissectorTable.get("ethertype"):add(0x9990, xarp)
