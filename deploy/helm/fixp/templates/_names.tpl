{{/* These take (list $ "component"). */}}
{{- define "fixp.name" -}}
{{- $name := printf "%s-%s" (first .).Release.Name (last .) }}
{{- if gt (len $name) 52 }}
{{- fail (printf "%s is longer than 52 characters; shorten the release's name" $name) }}
{{- end }}
{{- $name }}
{{- end }}

{{- define "fixp.selector" -}}
app.kubernetes.io/name: fixp
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/component: {{ last . | quote }}
{{- end }}

{{- define "fixp.metadata" -}}
name: {{ include "fixp.name" . }}
labels:
  {{- include "fixp.selector" . | nindent 2 }}
  app.kubernetes.io/version: {{ (first .).Chart.AppVersion | quote }}
  app.kubernetes.io/managed-by: {{ (first .).Release.Service }}
{{- end }}

{{/* The pods of a release that have one of some roles: (list $ (list "control" "helper")). */}}
{{- define "fixp.roles" -}}
matchLabels:
  app.kubernetes.io/name: fixp
  app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
matchExpressions:
  - { key: fixp/role, operator: In, values: {{ last . | toJson }} }
{{- end }}

{{/* The host names of the bundled NATS servers, with commas between. */}}
{{- define "fixp.natsHosts" -}}
{{- $name := include "fixp.name" (list . "nats") }}
{{- range $index := until (int .Values.nats.replicas) }}
{{- if $index }},{{ end }}{{ $name }}-{{ $index }}.{{ $name }}
{{- end }}
{{- end }}

{{/* The class of switches and helpers, if the chart makes one. Its name is the whole cluster's. */}}
{{- define "fixp.priorityClass" -}}
{{- if (.Values.priorityClass).create }}
{{- printf "%s.%s.forwarding" .Release.Name .Release.Namespace }}
{{- end }}
{{- end }}
