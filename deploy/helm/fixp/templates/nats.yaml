{{- define "fixp.natsTls" -}}
{{- if .Values.nats.tlsSecret -}}
tls { cert_file: "/etc/nats/tls/tls.crt", key_file: "/etc/nats/tls/tls.key", ca_file: "/etc/nats/tls/ca.crt", timeout: 20 }
{{- end }}
{{- end }}

{{- define "fixp.natsConfiguration" -}}
server_name: $POD_NAME
listen: "{{ .Values.listenAddress }}:4222"
http: "{{ .Values.listenAddress }}:8222"
write_deadline: "30s"
jetstream { store_dir: "/data" }
{{ include "fixp.natsTls" . }}
{{ include "fixp.natsAuthorization" . }}
{{- if gt (int .Values.nats.replicas) 1 }}
cluster {
  name: fixp
  listen: "{{ .Values.listenAddress }}:6222"
  no_advertise: true
  connect_retries: 120
  {{ include "fixp.natsTls" . }}
  authorization { user: route, password: $ROUTE_PASSWORD }
  routes: [
    {{- range until (int .Values.nats.replicas) }}
    $ROUTE_{{ . }}
    {{- end }}
  ]
}
{{- end }}
{{- end }}

{{- if not .Values.nats.url }}
{{- $id := list . "nats" }}
{{- $hosts := splitList "," (include "fixp.natsHosts" .) -}}
apiVersion: v1
kind: ConfigMap
metadata: {{- include "fixp.metadata" $id | nindent 2 }}
data:
  nats.conf: | {{- include "fixp.natsConfiguration" . | nindent 4 }}
---
apiVersion: v1
kind: Service
metadata: {{- include "fixp.metadata" $id | nindent 2 }}
spec:
  clusterIP: None
  # The servers must find each other before any of them is ready.
  publishNotReadyAddresses: true
  selector: {{- include "fixp.selector" $id | nindent 4 }}
  ports:
    - { name: client, port: 4222 }
    - { name: cluster, port: 6222 }
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {{- include "fixp.metadata" $id | nindent 2 }}
spec:
  replicas: {{ int .Values.nats.replicas }}
  serviceName: {{ include "fixp.name" $id }}
  podManagementPolicy: Parallel
  selector:
    matchLabels: {{- include "fixp.selector" $id | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "fixp.selector" $id | nindent 8 }}
        fixp/role: nats
      annotations:
        fixp/configuration: {{ include "fixp.natsConfiguration" . | sha256sum | quote }}
    spec:
      {{- include "fixp.podBasics" (list . 1000) | nindent 6 }}
      affinity: {{- include "fixp.spread" $id | nindent 8 }}
      {{- include "fixp.placement" .Values.nats | nindent 6 }}
      initContainers:
        - {{ include "fixp.natsPasswordsContainer" . | nindent 10 | trim }}
      containers:
        - name: nats
          image: {{ .Values.nats.image | quote }}
          command: [nats-server, --config, /etc/nats/nats.conf]
          env:
            - name: POD_NAME
              valueFrom: { fieldRef: { fieldPath: metadata.name } }
            {{- include "fixp.secretEnv" (list . "ROUTE_PASSWORD" "NATS_ROUTE_PASSWORD") | nindent 12 }}
            {{- range $index, $host := $hosts }}
            - { name: ROUTE_{{ $index }}, value: '"nats://route:$(ROUTE_PASSWORD)@{{ $host }}:6222"' }
            {{- end }}
          ports:
            - { name: client, containerPort: 4222 }
            - { name: cluster, containerPort: 6222 }
            - { name: monitor, containerPort: 8222 }
          readinessProbe:
            httpGet: { path: "/healthz?js-server-only=true", port: monitor }
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: "/healthz?js-enabled-only=true", port: monitor }
            timeoutSeconds: 10
            failureThreshold: 6
          resources: {{ toJson .Values.nats.resources }}
          {{- include "fixp.containerSecurity" list | nindent 10 }}
          volumeMounts:
            - { name: configuration, mountPath: /etc/nats/nats.conf, subPath: nats.conf }
            - { name: passwords, mountPath: /etc/nats/passwords, readOnly: true }
            {{- if .Values.nats.tlsSecret }}
            - { name: tls, mountPath: /etc/nats/tls, readOnly: true }
            {{- end }}
            - { name: data, mountPath: /data }
      volumes:
        - { name: passwords, emptyDir: { medium: Memory } }
        {{- with .Values.nats.tlsSecret }}
        - { name: tls, secret: { secretName: {{ quote . }} } }
        {{- end }}
        - { name: configuration, configMap: { name: {{ include "fixp.name" $id }} } }
  volumeClaimTemplates: {{- include "fixp.claim" .Values.nats.storage | nindent 4 }}
---
{{ include "fixp.disruptionBudget" (list $id 1) }}
{{- end }}
