{{- define "fixp.rolesJob" -}}
backoffLimit: 20
template:
  {{- include "fixp.pod" (dict
    "root" . "component" "database-roles" "role" "job" "settings" .Values.defaults
    "command" (list "node" "bin/fixp.js" "deploy" "database")
    "allSecrets" true "env" (include "fixp.administratorEnv" .)) | nindent 2 }}
{{- end }}

{{- if .Values.postgresql.provision }}
{{- /* Not a hook: services become ready only after it, so `helm --wait` would never get to one. */ -}}
apiVersion: batch/v1
kind: Job
metadata: {{- include "fixp.metadata" (list . (printf "database-roles-%d" .Release.Revision)) | nindent 2 }}
spec: {{- include "fixp.rolesJob" . | nindent 2 }}
---
# Helm waits for a hook and for no other Job, so this repeat is what makes it report a failure.
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "fixp.metadata" (list . "database-check") | nindent 2 }}
  annotations:
    helm.sh/hook: post-upgrade
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec: {{- include "fixp.rolesJob" . | nindent 2 }}
{{- end }}
