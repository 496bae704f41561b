{{- if (.Values.priorityClass).create }}
apiVersion: scheduling.k8s.io/v1
kind: PriorityClass
metadata:
  name: {{ include "fixp.priorityClass" . }}
value: {{ .Values.priorityClass.value | default 1000000 | int }}
{{- end }}
