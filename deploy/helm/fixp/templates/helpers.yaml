{{/* (list $ settings) */}}
{{- define "fixp.helperEnv" -}}
{{ include "fixp.natsEnv" (list (first .) (last .).app) }}
- { name: FIXP_SWITCH, value: {{ (last .).edge | quote }} }
{{ include "fixp.secretEnv" (list (first .) "FIXP_ATTACH_SECRET" "ATTACH_SECRET") }}
{{ include "fixp.optionalSecretEnv" (list (first .) "FIXP_SWITCH_CA" "SWITCH_CA") }}
{{- with (last .).tlsSecret }}
- { name: FIXP_NPC_TLS_CERT, valueFrom: { secretKeyRef: { name: {{ quote . }}, key: tls.crt } } }
- { name: FIXP_NPC_TLS_KEY, valueFrom: { secretKeyRef: { name: {{ quote . }}, key: tls.key } } }
{{- end }}
{{- end }}

{{- range $name, $values := .Values.helpers }}
{{- $switch := include "fixp.switchSettings" (list $ (get $.Values.switches ($values.beside | default "") | default dict)) | fromYaml }}
{{- $settings := include "fixp.settings" (list $ (pick $switch "priorityClassName" "disruptionBudget") $values) | fromYaml }}
{{- if not (or $.Values.nats.url (hasKey (include "fixp.natsUsers" $ | fromJson) $values.app)) }}
{{- fail (printf "helpers.%s.app is %s, which has no NATS user. Give its plane, or use the chart of a checkout that was built with it" $name $values.app) }}
{{- end }}
{{- $affinity := include "fixp.besideSwitch" (list $ $settings (printf "helpers.%s" $name)) }}
---
{{ include "fixp.forwarder" (dict
  "root" $ "component" (printf "helper-%s" $name) "role" "helper" "app" $values.app
  "settings" $settings "affinity" $affinity "rawSockets" $settings.interfaces
  "bindAddress" (empty $settings.hostNetwork | ternary "" $.Values.switchDefaults.bindAddress)
  "env" (include "fixp.helperEnv" (list $ $settings))) }}
{{- end }}
