{{/* (list $ retries "restartPolicy") */}}
{{- define "fixp.rolesJob" -}}
{{- $root := first . -}}
backoffLimit: {{ index . 1 }}
template:
  {{- include "fixp.pod" (dict
    "root" $root "component" "database-roles" "role" "job" "settings" $root.Values.defaults
    "command" (list "node" "bin/fixp.js" "deploy" "database")
    "restartPolicy" (last .) "allSecrets" true "env" (include "fixp.administratorEnv" $root)) | nindent 2 }}
{{- end }}

{{- if .Values.postgresql.provision }}
{{- /* Not a hook: services become ready only after it, so `helm --wait` would never get to one. */ -}}
apiVersion: batch/v1
kind: Job
metadata: {{- include "fixp.metadata" (list . (printf "database-roles-%d" .Release.Revision)) | nindent 2 }}
spec: {{- include "fixp.rolesJob" (list . 20 "OnFailure") | nindent 2 }}
---
# Helm waits for a hook and for no other Job, so this repeat is what makes it report a failure.
# It gives up well within Helm's timeout, and its failed pods stay with their logs.
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "fixp.metadata" (list . "database-check") | nindent 2 }}
  annotations:
    helm.sh/hook: post-upgrade
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec: {{- include "fixp.rolesJob" (list . 1 "Never") | nindent 2 }}
{{- end }}
