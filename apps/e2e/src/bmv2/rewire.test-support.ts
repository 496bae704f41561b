import { parseExchangeFile } from '@fixp/exchange-file';
import { VxlanMember } from '@fixp/frames';
import { manifests } from '@fixp/manifests';
import { stringify } from 'yaml';

/**
 * Starts a BMv2 for each switch of `original` that `isOutside` picks, with every port on a veth
 * pair, and gives the exchange file for that. A member's tunnel is joined to its veth pair, so it
 * goes on using the VXLAN settings of `original`.
 */
export async function moveToBmv2(lab, original, isOutside) {
  const model = parseExchangeFile(stringify(original), manifests).exchange;
  const file = structuredClone(original);
  const outside = model.switches.map(({ name }) => name).filter(isOutside);
  const interfaces = Object.fromEntries(outside.map((name) => [name, {}]));
  const cables = [];
  const cableAt = (place) => {
    cables.push(`${place.switch}.${place.number}`);
    return cables.at(-1);
  };
  const plug = (place, name) => {
    if (!isOutside(place.switch)) {
      return { interface: name };
    }
    interfaces[place.switch][place.number] = name;
    return {};
  };

  const trunks = [];
  file.links = model.links.map(({ ends }) => {
    const names = ends.map((end) => `${end.switch}/${end.number}`);
    if (!ends.some((end) => isOutside(end.switch))) {
      return names;
    }
    const cable = cableAt(ends[0]);
    trunks.push(cable);
    return { [names[0]]: plug(ends[0], cable), [names[1]]: plug(ends[1], `${cable}-end`) };
  });

  const tunnels = [];
  for (const port of model.ports.filter((one) => isOutside(one.switch))) {
    const cable = cableAt(port);
    plug(port, cable);
    if (port.member) {
      tunnels.push({ cable, vxlan: port.attachment });
      delete file.members[port.member].ports[port.name].vxlan;
    } else {
      const [plane] = Object.keys(port.planes);
      file.switches[port.switch] = { helpers: { [plane]: { interface: `${cable}-end` } } };
    }
  }

  await lab.addCables(...cables);
  for (const { cable, vxlan } of tunnels) {
    const end = await lab.openEnd(cable);
    const { listen, remote, vni } = vxlan;
    const tunnel = await VxlanMember.open({ listen: remote, remote: listen, vni });
    tunnel.listen((frame) => end.send(frame));
    const stop = end.listen((frame) => tunnel.send(frame));
    lab.onClose(() => {
      stop();
      return tunnel.close();
    });
  }
  const switches = {};
  await Promise.all(
    outside.map(async (name) => {
      switches[name] = await lab.startSwitch(interfaces[name]);
      file.switches[name] = { ...file.switches[name], p4runtime: switches[name].address };
    }),
  );
  return { file, switches, trunks };
}
