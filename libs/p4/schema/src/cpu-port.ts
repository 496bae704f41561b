/** The port that stands for the controller. BMv2 is given the same one with `--cpu-port`. */
export const cpuPort = 510;
