{{- define "fixp.toolsEnv" -}}
{{ include "fixp.administratorEnv" . }}
{{ include "fixp.secretEnv" (list . "FIXP_TOKEN" "ADMIN_TOKEN") }}
{{ include "fixp.clientEnv" (list . .Values.tools) }}
{{- end }}

{{- $settings := include "fixp.settings" (list . .Values.tools) | fromYaml }}
{{- $mounts := include "fixp.clientMounts" (list . .Values.tools "tools") | fromYaml -}}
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
