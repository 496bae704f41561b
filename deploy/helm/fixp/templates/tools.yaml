{{- define "fixp.toolsEnv" -}}
{{- $scheme := empty .Values.exchange.tlsSecret | ternary "" "https://" -}}
{{ include "fixp.administratorEnv" . }}
- { name: FIXP_SERVER, value: "{{ $scheme }}{{ include "fixp.name" (list . "exchange") }}:50051" }
{{ include "fixp.secretEnv" (list . "FIXP_TOKEN" "ADMIN_TOKEN") }}
{{- if .Values.exchange.tlsSecret }}
- { name: FIXP_SERVER_CERT, value: /etc/fixp/exchange/tls.crt }
{{- end }}
{{- if .Values.tools.tlsSecret }}
- { name: FIXP_CERT, value: /etc/fixp/client/tls.crt }
- { name: FIXP_KEY, value: /etc/fixp/client/tls.key }
{{- end }}
{{- end }}

{{- $settings := include "fixp.settings" (list . .Values.tools) | fromYaml }}
{{- $mounts := dict }}
{{- with .Values.tools.tlsSecret }}
{{- $_ := required "tools.tlsSecret needs exchange.tlsSecret" $.Values.exchange.tlsSecret }}
{{- $_ := set $mounts "client" (dict "secret" (dict "secretName" .)) }}
{{- end }}
{{- with .Values.exchange.tlsSecret }}
{{- $_ := set $mounts "exchange" (dict "secret" (dict "secretName" . "items" (list (dict "key" "tls.crt" "path" "tls.crt")))) }}
{{- end -}}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "fixp.metadata" (list . "tools") | nindent 2 }}
spec:
  replicas: {{ int .Values.tools.replicas }}
  selector:
    matchLabels: {{- include "fixp.selector" (list . "tools") | nindent 6 }}
  template:
    {{- include "fixp.pod" (dict
      "root" . "component" "tools" "role" "tools" "settings" $settings "mounts" $mounts
      "command" (list "sleep" "infinity") "env" (include "fixp.toolsEnv" .)) | nindent 4 }}
