apiVersion: v1
kind: Service
metadata: {{- include "fixp.metadata" (list . "metrics") | nindent 2 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: fixp
    app.kubernetes.io/instance: {{ .Release.Name | quote }}
    fixp/metrics: "true"
  ports:
    - { name: http, port: 9090, targetPort: http }
{{- if .Values.serviceMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "fixp.metadata" (list . "metrics") | nindent 2 }}
    {{- with .Values.serviceMonitor.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  selector:
    matchLabels: {{- include "fixp.selector" (list . "metrics") | nindent 6 }}
  podTargetLabels: [app.kubernetes.io/component]
  endpoints:
    # The alert rules rely on the `service` label that fixp_leader has of its own.
    - port: http
      path: /metrics
      honorLabels: true
      interval: {{ .Values.serviceMonitor.interval | quote }}
      {{- /* The Prometheus operator drops a monitor that names a key which the Secret lacks. */}}
      {{- if or .Values.serviceMonitor.sendToken (dig "data" "METRICS_TOKEN" "" (lookup "v1" "Secret" .Release.Namespace .Values.existingSecret)) }}
      authorization:
        credentials: { name: {{ .Values.existingSecret | quote }}, key: METRICS_TOKEN }
      {{- end }}
{{- end }}
