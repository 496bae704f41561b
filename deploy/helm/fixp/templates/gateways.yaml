{{/* (list $ settings) */}}
{{- define "fixp.gatewayEnv" -}}
{{ include "fixp.clientEnv" . }}
- name: FIXP_TOKEN
  valueFrom:
    secretKeyRef: { name: {{ (last .).tokenSecret | quote }}, key: token }
- { name: TMPDIR, value: /cache }
{{- end }}

{{- range $name, $values := .Values.gateways }}
{{- $settings := include "fixp.settings" (list $ $.Values.gatewayDefaults $values) | fromYaml }}
{{- $component := printf "gateway-%s" $name }}
{{- $id := list $ $component }}
{{- $mounts := include "fixp.clientMounts" (list $ $settings (printf "gateways.%s" $name)) | fromYaml }}
{{- $args := list
  (printf "--port=%s" $settings.port)
  (printf "--listen=%s:8080" $.Values.listenAddress)
  (printf "--tunnel=%s:4789" $.Values.listenAddress)
  (printf "--max-cache=%d" (int $settings.cacheMebibytes))
  "--keys=/data/keys" }}
{{- range $prefix, $url := $settings.origins }}
{{- $args = append $args (printf "--origin=%s=%s" $prefix $url) }}
{{- end }}
{{- with $settings.xiaPrefix }}
{{- $args = append $args (printf "--xia-prefix=%s" .) }}
{{- end }}
{{- with $settings.anchors }}
{{- $_ := set $mounts "anchors" (dict "configMap" (dict "name" .configMap)) }}
{{- range .keys }}
{{- $args = append $args (printf "--anchor=/etc/fixp/anchors/%s" .) }}
{{- end }}
{{- end }}
{{- $affinity := include "fixp.besideSwitch" (list $ $settings (printf "gateways.%s" $name)) }}
{{- $cache := dict "emptyDir" (dict "sizeLimit" (printf "%dMi" (add $settings.cacheMebibytes 64))) }}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {{- include "fixp.metadata" $id | nindent 2 }}
spec:
  # A port has one remote end.
  replicas: 1
  serviceName: {{ include "fixp.name" $id }}
  selector:
    matchLabels: {{- include "fixp.selector" $id | nindent 6 }}
  template:
    {{- include "fixp.pod" (dict
      "root" $ "component" $component "role" "gateway" "app" "gateway" "settings" $settings
      "args" (concat $args $settings.flags) "affinity" $affinity "ports" (dict "web" 8080)
      "mounts" $mounts "writable" (dict "cache" $cache "data" nil)
      "env" (include "fixp.gatewayEnv" (list $ $settings))) | nindent 4 }}
  volumeClaimTemplates: {{- include "fixp.claim" $settings.storage | nindent 4 }}
---
# This name leads to the pod's own address, and is the `remote` of the gateway's port.
apiVersion: v1
kind: Service
metadata: {{- include "fixp.metadata" $id | nindent 2 }}
spec:
  clusterIP: None
  # The gateway needs its tunnel in order to become ready.
  publishNotReadyAddresses: true
  selector: {{- include "fixp.selector" $id | nindent 4 }}
  ports:
    - { name: vxlan, port: 4789, protocol: UDP }
---
apiVersion: v1
kind: Service
metadata:
  {{- include "fixp.metadata" (list $ (printf "%s-http" $component)) | nindent 2 }}
  annotations: {{ toJson $settings.service.annotations }}
spec:
  type: {{ $settings.service.type }}
  selector: {{- include "fixp.selector" $id | nindent 4 }}
  ports:
    - { name: web, port: 80, targetPort: web }
{{- if $.Values.networkPolicy.enabled }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "fixp.metadata" $id | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "fixp.selector" $id | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: web }]
      from: {{ toJson $settings.httpFrom }}
    - ports: [{ port: 4789, protocol: UDP }]
      from: {{ toJson $settings.tunnelFrom }}
{{- end }}
{{- end }}
