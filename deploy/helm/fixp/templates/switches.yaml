{{/* (list $ settings) */}}
{{- define "fixp.switchEnv" -}}
{{- $settings := last . -}}
- { name: FIXP_SWITCH_ADDRESS, value: "{{ $settings.bindAddress }}:{{ int $settings.port }}" }
- { name: FIXP_ATTACH_ADDRESS, value: "{{ $settings.bindAddress }}:{{ int $settings.attachPort }}" }
{{ include "fixp.secretEnv" (list (first .) "FIXP_ATTACH_SECRET" "ATTACH_SECRET") }}
{{ include "fixp.switchTlsEnv" (list (first .) "SWITCH") }}
{{- end }}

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
  "rawSockets" $settings.interfaces "bindAddress" $settings.bindAddress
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
