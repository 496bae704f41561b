{{- if .Values.networkPolicy.enabled }}
{{- /* The first policy closes every pod but for its metrics. Each other opens one door. */ -}}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "fixp.metadata" (list . "metrics") | nindent 2 }}
spec:
  podSelector:
    {{- include "fixp.roles" (list . (list "control" "helper" "gateway" "tools" "job" "nats" "postgresql")) | nindent 4 }}
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: http }]
      from: {{ toJson .Values.networkPolicy.metricsFrom }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "fixp.metadata" (list . "exchange") | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "fixp.selector" (list . "exchange") | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: grpc }, { port: console }]
      from: {{ toJson .Values.networkPolicy.apiFrom }}
    - ports: [{ port: grpc }]
      from:
        - podSelector: {{- include "fixp.roles" (list . (list "tools" "gateway")) | nindent 12 }}
{{- if not .Values.nats.url }}
{{- $onHost := false }}
{{- range .Values.helpers }}
{{- $onHost = or $onHost .hostNetwork }}
{{- end }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "fixp.metadata" (list . "nats") | nindent 2 }}
spec:
  podSelector: {{- include "fixp.roles" (list . (list "nats")) | nindent 4 }}
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: client }]
      {{- /* A helper on a node's network cannot be told by its labels. Passwords still apply. */}}
      {{- if not $onHost }}
      from:
        - podSelector: {{- include "fixp.roles" (list . (list "control" "helper")) | nindent 12 }}
      {{- end }}
    - ports: [{ port: cluster }]
      from:
        - podSelector: {{- include "fixp.roles" (list . (list "nats")) | nindent 12 }}
{{- end }}
{{- if not .Values.postgresql.url }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "fixp.metadata" (list . "postgresql") | nindent 2 }}
spec:
  podSelector: {{- include "fixp.roles" (list . (list "postgresql")) | nindent 4 }}
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: postgresql }]
      from:
        - podSelector: {{- include "fixp.roles" (list . (list "control" "tools" "job")) | nindent 12 }}
{{- end }}
---
# A plane is kept from reaching a switch past the fabric, even one that asks for no certificate.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "fixp.metadata" (list . "planes") | nindent 2 }}
spec:
  podSelector: {{- include "fixp.roles" (list . (list "control")) | nindent 4 }}
      - { key: app.kubernetes.io/component, operator: NotIn, values: [exchange, fabric] }
  policyTypes: [Egress]
  egress:
    - ports:
        - { port: 53, protocol: UDP }
        {{- range .Values.networkPolicy.planePorts }}
        - { port: {{ int . }} }
        {{- end }}
{{- end }}
