{{- range $name, $values := .Values.planes }}
{{- if dig "enabled" true $values }}
{{- $settings := include "fixp.settings" (list $ $values) | fromYaml }}
{{- $env := eq $name "ndn" | ternary (include "fixp.optionalSecretEnv" (list $ "FIXP_NDVR_SECRET" "NDVR_SECRET")) "" }}
---
{{ include "fixp.controlService" (dict "root" $ "component" (printf "plane-%s" $name) "app" $name "settings" $settings "env" $env) }}
{{- end }}
{{- end }}
