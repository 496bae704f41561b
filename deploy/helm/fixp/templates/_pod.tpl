{{/* A workload's values laid over the defaults, as YAML: (list $ values…). */}}
{{- define "fixp.settings" -}}
{{- $settings := deepCopy (first .).Values.defaults }}
{{- range rest . }}
{{- $settings = mergeOverwrite $settings (deepCopy .) }}
{{- end }}
{{- toYaml $settings }}
{{- end }}

{{/* (list $ settings) */}}
{{- define "fixp.image" -}}
{{- $image := (last .).image -}}
image: {{ printf "%s:%s" $image.repository ($image.tag | default (first .).Chart.AppVersion) | quote }}
imagePullPolicy: {{ $image.pullPolicy }}
{{- end }}

{{/* Takes the list of capabilities to keep. */}}
{{- define "fixp.containerSecurity" -}}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL], add: {{ toJson . }} }
{{- end }}

{{/* (list $ userId) */}}
{{- define "fixp.podBasics" -}}
{{- $user := last . -}}
automountServiceAccountToken: false
enableServiceLinks: false
imagePullSecrets: {{ toJson (first .).Values.imagePullSecrets }}
securityContext:
  runAsNonRoot: {{ ne $user 0 }}
  runAsUser: {{ $user }}
  runAsGroup: {{ $user }}
  fsGroup: {{ $user }}
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: { type: RuntimeDefault }
{{- end }}

{{/* Takes a workload's settings. */}}
{{- define "fixp.placement" -}}
nodeSelector: {{ .nodeSelector | default dict | toJson }}
tolerations: {{ .tolerations | default list | toJson }}
{{- with .priorityClassName }}
priorityClassName: {{ quote . }}
{{- end }}
{{- end }}

{{/* Keeps replicas on different nodes where it can: (list $ "component"). */}}
{{- define "fixp.spread" -}}
podAntiAffinity:
  preferredDuringSchedulingIgnoredDuringExecution:
    - weight: 100
      podAffinityTerm:
        topologyKey: kubernetes.io/hostname
        labelSelector:
          matchLabels: {{- include "fixp.selector" . | nindent 12 }}
{{- end }}

{{/*
The pod template of anything that runs FIXP's image. It takes a dict:
  root, component, role, settings     always
  app or command                      what to run; an app gets probes and a metrics port
  args                                a list, for the app
  env, affinity                       YAML text
  ports                               more container ports, by name
  mounts                              volumes by name; each appears at /etc/fixp/<name>
  writable                            the same, but at /<name>; nil for a claim of that name
  hostPaths                           the node's files by name; each appears at its `mountPath`
  kernel                              true for the privileges of the switch's kernel engine
  allSecrets, rawSockets, bindAddress, restartPolicy
*/}}
{{- define "fixp.pod" -}}
{{- $root := .root }}
{{- $settings := .settings }}
{{- $httpPort := $settings.httpPort | default 9090 | int }}
{{- $mounts := .mounts | default dict }}
{{- $hostPaths := .hostPaths | default dict }}
{{- $capabilities := empty .rawSockets | ternary list (list "NET_RAW") }}
{{- if .kernel }}
{{- $capabilities = concat $capabilities (list "NET_ADMIN" "BPF" "PERFMON") }}
{{- end }}
{{- with $root.Values.caSecret }}
{{- $_ := set $mounts "ca" (dict "secret" (dict "secretName" . "items" (list (dict "key" "ca.crt" "path" "ca.crt")))) }}
{{- end }}
{{- if and $root.Values.nats.tlsSecret (has .role (list "control" "helper")) }}
{{- $_ := set $mounts "nats" (dict "secret" (dict "secretName" $root.Values.nats.tlsSecret "items" (list (dict "key" "ca.crt" "path" "ca.crt")))) }}
{{- end -}}
metadata:
  labels:
    {{- include "fixp.selector" (list $root .component) | nindent 4 }}
    fixp/role: {{ .role }}
    {{- if .app }}
    fixp/metrics: "true"
    {{- end }}
  annotations: {{ toJson $settings.podAnnotations }}
spec:
  {{- include "fixp.podBasics" (list $root (ternary 0 1000 (not (empty .rawSockets)))) | nindent 2 }}
  {{- with .restartPolicy }}
  restartPolicy: {{ . }}
  {{- end }}
  {{- if $settings.hostNetwork }}
  hostNetwork: true
  dnsPolicy: ClusterFirstWithHostNet
  {{- end }}
  terminationGracePeriodSeconds: 10
  {{- include "fixp.placement" $settings | nindent 2 }}
  {{- with .affinity }}
  affinity: {{- . | nindent 4 }}
  {{- end }}
  containers:
    - name: fixp
      {{- include "fixp.image" (list $root $settings) | nindent 6 }}
      {{- if .app }}
      command: [node, --max-old-space-size={{ int $settings.heapMegabytes }}, dist/{{ .app }}.js]
      {{- with .args }}
      args: {{ toJson . }}
      {{- end }}
      ports:
        - { name: http, containerPort: {{ $httpPort }} }
        {{- range $name, $port := .ports }}
        - { name: {{ $name }}, containerPort: {{ int $port }} }
        {{- end }}
      readinessProbe:
        httpGet: { path: /readyz, port: http }
        periodSeconds: 3
        timeoutSeconds: 5
      # Patient, since a service that loads millions of routes can pause for seconds.
      livenessProbe:
        httpGet: { path: /healthz, port: http }
        periodSeconds: 10
        timeoutSeconds: 10
        failureThreshold: 6
      {{- else }}
      command: {{ toJson .command }}
      {{- end }}
      {{- if .allSecrets }}
      envFrom:
        - secretRef: { name: {{ $root.Values.existingSecret | quote }} }
      {{- end }}
      env:
        {{- if .app }}
        - name: POD_IP
          valueFrom: { fieldRef: { fieldPath: status.podIP } }
        - { name: FIXP_HTTP_ADDRESS, value: "{{ .bindAddress | default $root.Values.listenAddress }}:{{ $httpPort }}" }
        {{- include "fixp.optionalSecretEnv" (list $root "FIXP_METRICS_TOKEN" "METRICS_TOKEN") | nindent 8 }}
        {{- end }}
        {{- if $root.Values.caSecret }}
        - { name: NODE_EXTRA_CA_CERTS, value: /etc/fixp/ca/ca.crt }
        {{- end }}
        {{- .env | nindent 8 }}
        {{- range $name, $value := $settings.env }}
        - { name: {{ $name }}, value: {{ kindIs "string" $value | ternary $value (toJson $value) | quote }} }
        {{- end }}
      resources: {{ toJson $settings.resources }}
      {{- include "fixp.containerSecurity" $capabilities | nindent 6 }}
      {{- if or $mounts .writable $hostPaths }}
      volumeMounts:
        {{- range $name, $_ := $mounts }}
        - { name: {{ $name }}, mountPath: /etc/fixp/{{ $name }}, readOnly: true }
        {{- end }}
        {{- range $name, $_ := .writable }}
        - { name: {{ $name }}, mountPath: /{{ $name }} }
        {{- end }}
        {{- range $name, $file := $hostPaths }}
        - { name: {{ $name }}, mountPath: {{ $file.mountPath }} }
        {{- end }}
  volumes:
    {{- range $name, $source := merge dict $mounts (.writable | default dict) }}
    {{- with $source }}
    - {{ merge (dict "name" $name) . | toJson }}
    {{- end }}
    {{- end }}
    {{- range $name, $file := $hostPaths }}
    - { name: {{ $name }}, hostPath: { path: {{ $file.path }}, type: {{ $file.type }} } }
    {{- end }}
      {{- end }}
{{- end }}
