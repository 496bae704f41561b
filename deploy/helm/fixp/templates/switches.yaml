{{/* (list $ settings) */}}
{{- define "fixp.switchEnv" -}}
{{- $settings := last . -}}
- { name: FIXP_SWITCH_ADDRESS, value: "{{ $settings.bindAddress }}:{{ int $settings.port }}" }
- { name: FIXP_ATTACH_ADDRESS, value: "{{ $settings.bindAddress }}:{{ int $settings.attachPort }}" }
{{- if $settings.kernel }}
- { name: FIXP_PIN_FOLDER, value: /run/bpf/fixp-{{ int $settings.port }} }
{{- end }}
{{ include "fixp.secretEnv" (list (first .) "FIXP_ATTACH_SECRET" "ATTACH_SECRET") }}
{{ include "fixp.switchTlsEnv" (list (first .) "SWITCH") }}
{{- end }}

{{- /* Default AppArmor profiles forbid writing below /sys, so the BPF file system goes elsewhere. */}}
{{- $kernelPaths := dict
  "bpf" (dict "path" "/sys/fs/bpf" "mountPath" "/run/bpf" "type" "Directory")
  "tun" (dict "path" "/dev/net/tun" "mountPath" "/dev/net/tun" "type" "CharDevice") }}
{{- range $name, $values := .Values.switches }}
{{- if dig "enabled" true $values }}
{{- $component := printf "switch-%s" $name }}
{{- $settings := include "fixp.switchSettings" (list $ $values) | fromYaml }}
{{- with $settings.node }}
{{- $_ := set $settings.nodeSelector "kubernetes.io/hostname" . }}
{{- end }}
---
{{ include "fixp.forwarder" (dict
  "root" $ "component" $component "role" "switch" "app" "switch" "settings" $settings
  "kernel" $settings.kernel "hostPaths" (empty $settings.kernel | ternary dict $kernelPaths)
  "rawSockets" (or $settings.interfaces $settings.kernel) "bindAddress" $settings.bindAddress
  "ports" (dict "p4runtime" $settings.port "attach" $settings.attachPort)
  "env" (include "fixp.switchEnv" (list $ $settings))) }}
---
apiVersion: v1
kind: Service
metadata: {{- include "fixp.metadata" (list $ $component) | nindent 2 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {{- include "fixp.selector" (list $ $component) | nindent 4 }}
  ports:
    - { name: p4runtime, port: {{ int $settings.port }} }
{{- end }}
{{- end }}
