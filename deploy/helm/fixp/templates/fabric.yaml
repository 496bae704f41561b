{{- define "fixp.fabricEnv" -}}
{{- $switch := include "fixp.settings" (list . .Values.switchDefaults (.Values.switches.default | default dict)) | fromYaml }}
{{- $own := printf "%s:%d" (include "fixp.name" (list . "switch-default")) (int $switch.port) -}}
- { name: FIXP_SWITCH_ADDRESS, value: {{ .Values.fabric.defaultSwitchAddress | default $own | quote }} }
{{ include "fixp.switchTlsEnv" (list . "FABRIC") }}
{{- if .Values.fabric.bmv2ProgramConfigMap }}
- { name: FIXP_BMV2_PROGRAM, value: /etc/fixp/bmv2/fixp.json }
{{- end }}
{{- end }}

{{- $settings := include "fixp.settings" (list . .Values.fabric) | fromYaml }}
{{- $mounts := dict }}
{{- with $settings.bmv2ProgramConfigMap }}
{{- $_ := set $mounts "bmv2" (dict "configMap" (dict "name" .)) }}
{{- end }}
{{- include "fixp.controlService" (dict
  "root" . "component" "fabric" "app" "fabric" "settings" $settings "mounts" $mounts
  "env" (include "fixp.fabricEnv" .)) }}
