{{/* A variable from the Secret: (list $ "VARIABLE" "KEY"). */}}
{{- define "fixp.secretEnv" -}}
- name: {{ index . 1 }}
  valueFrom:
    secretKeyRef: { name: {{ (first .).Values.existingSecret | quote }}, key: {{ last . }} }
{{- end }}

{{/* The same for a key that turns something on. The Secret of an older install lacks it. */}}
{{- define "fixp.optionalSecretEnv" -}}
- name: {{ index . 1 }}
  valueFrom:
    secretKeyRef: { name: {{ (first .).Values.existingSecret | quote }}, key: {{ last . }}, optional: true }
{{- end }}

{{/* One end of mutual TLS with the switches: (list $ "SWITCH") or (list $ "FABRIC"). */}}
{{- define "fixp.switchTlsEnv" -}}
{{ include "fixp.optionalSecretEnv" (list (first .) "FIXP_SWITCH_CA" "SWITCH_CA") }}
{{ include "fixp.optionalSecretEnv" (list (first .) "FIXP_SWITCH_CERT" (printf "%s_CERT" (last .))) }}
{{ include "fixp.optionalSecretEnv" (list (first .) "FIXP_SWITCH_KEY" (printf "%s_KEY" (last .))) }}
{{- end }}

{{- define "fixp.keySuffix" -}}
{{ . | upper | replace "-" "_" }}
{{- end }}

{{/* A service's own NATS user: (list $ "service"). */}}
{{- define "fixp.natsEnv" -}}
{{- $root := first . }}
{{- $urls := list }}
{{- range splitList "," (include "fixp.natsHosts" $root) }}
{{- $urls = append $urls (printf "%s://%s:4222" (empty $root.Values.nats.tlsSecret | ternary "nats" "tls") .) }}
{{- end -}}
- { name: NATS_URL, value: {{ $root.Values.nats.url | default (join "," $urls) | quote }} }
{{- if $root.Values.nats.tlsSecret }}
- { name: NATS_CA, value: /etc/fixp/nats/ca.crt }
{{- end }}
- { name: NATS_USER, value: {{ last . | quote }} }
{{ include "fixp.secretEnv" (list $root "NATS_PASSWORD" (printf "NATS_PASSWORD_%s" (include "fixp.keySuffix" (last .)))) }}
{{- end }}

{{/* A database user: (list $ "user" "KEY"). */}}
{{- define "fixp.databaseEnv" -}}
{{- $root := first . }}
{{- $bundled := printf "postgresql://%s:5432/fixp" (include "fixp.name" (list $root "postgresql")) -}}
- { name: DATABASE_URL, value: {{ $root.Values.postgresql.url | default $bundled | quote }} }
- { name: PGUSER, value: {{ index . 1 | quote }} }
{{ include "fixp.secretEnv" (list $root "PGPASSWORD" (last .)) }}
{{- end }}

{{- define "fixp.administratorEnv" -}}
{{ include "fixp.databaseEnv" (list . .Values.postgresql.administrator "POSTGRES_PASSWORD") }}
{{- end }}

{{/* How a client of the API finds and trusts it: (list $ settings). */}}
{{- define "fixp.clientEnv" -}}
{{- $root := first . }}
{{- $scheme := empty $root.Values.exchange.tlsSecret | ternary "" "https://" -}}
- { name: FIXP_SERVER, value: "{{ $scheme }}{{ include "fixp.name" (list $root "exchange") }}:50051" }
{{- if $root.Values.exchange.tlsSecret }}
- { name: FIXP_SERVER_CERT, value: /etc/fixp/exchange/tls.crt }
{{- end }}
{{- if (last .).tlsSecret }}
- { name: FIXP_CERT, value: /etc/fixp/client/tls.crt }
- { name: FIXP_KEY, value: /etc/fixp/client/tls.key }
{{- end }}
{{- end }}

{{/* The volumes that those variables name, as YAML: (list $ settings "their place in the values"). */}}
{{- define "fixp.clientMounts" -}}
{{- $server := (first .).Values.exchange.tlsSecret }}
{{- $place := last . }}
{{- $mounts := dict }}
{{- with (index . 1).tlsSecret }}
{{- $_ := required (printf "%s.tlsSecret needs exchange.tlsSecret" $place) $server }}
{{- $_ := set $mounts "client" (dict "secret" (dict "secretName" .)) }}
{{- end }}
{{- with $server }}
{{- $_ := set $mounts "exchange" (dict "secret" (dict "secretName" . "items" (list (dict "key" "tls.crt" "path" "tls.crt")))) }}
{{- end }}
{{- toYaml $mounts }}
{{- end }}
