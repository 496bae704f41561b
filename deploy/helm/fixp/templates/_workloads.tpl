{{/* (list (list $ "component") maxUnavailable) */}}
{{- define "fixp.disruptionBudget" -}}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {{- include "fixp.metadata" (first .) | nindent 2 }}
spec:
  maxUnavailable: {{ last . }}
  selector:
    matchLabels: {{- include "fixp.selector" (first .) | nindent 6 }}
{{- end }}

{{/* A control service with its own NATS user and database role. Takes the dict of fixp.pod. */}}
{{- define "fixp.controlService" -}}
{{- $id := list .root .component }}
{{- $key := printf "DATABASE_PASSWORD_%s" (include "fixp.keySuffix" .app) }}
{{- $database := include "fixp.databaseEnv" (list .root (printf "fixp_%s" .app) $key) }}
{{- $env := list (include "fixp.natsEnv" (list .root .app)) $database .env | compact | join "\n" }}
{{- $pod := merge (dict "role" "control" "env" $env "affinity" (include "fixp.spread" $id)) (omit . "root") }}
{{- $_ := set $pod "root" .root -}}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "fixp.metadata" $id | nindent 2 }}
spec:
  replicas: {{ if .root.Values.stopControlServices }}0{{ else }}{{ int .settings.replicas }}{{ end }}
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels: {{- include "fixp.selector" $id | nindent 6 }}
  template: {{- include "fixp.pod" $pod | nindent 4 }}
---
{{ include "fixp.disruptionBudget" (list $id 1) }}
{{- end }}

{{/*
A process that forwards frames. Its restart is an outage, so an upgrade or a drain leaves it
running until the operator deletes the pod. Takes the dict of fixp.pod.
*/}}
{{- define "fixp.forwarder" -}}
{{- $id := list .root .component -}}
apiVersion: apps/v1
kind: StatefulSet
metadata: {{- include "fixp.metadata" $id | nindent 2 }}
spec:
  replicas: 1
  serviceName: {{ include "fixp.name" $id }}
  updateStrategy: { type: OnDelete }
  selector:
    matchLabels: {{- include "fixp.selector" $id | nindent 6 }}
  template: {{- include "fixp.pod" . | nindent 4 }}
{{- if .settings.disruptionBudget }}
---
{{ include "fixp.disruptionBudget" (list $id 0) }}
{{- end }}
{{- end }}

{{/* A switch's settings, as YAML: (list $ values). */}}
{{- define "fixp.switchSettings" -}}
{{- $root := first . }}
{{- $settings := include "fixp.settings" (list $root $root.Values.switchDefaults (last .)) | fromYaml }}
{{- $class := (last .).priorityClassName | default $root.Values.switchDefaults.priorityClassName
  | default (include "fixp.priorityClass" $root) | default $settings.priorityClassName }}
{{- mergeOverwrite $settings (dict "hostNetwork" true "priorityClassName" $class) | toYaml }}
{{- end }}

{{/*
The affinity that puts a pod on the node of the switch that `beside` names, if any. It also adds
that switch's tolerations to the settings: (list $ settings "their place in the values").
*/}}
{{- define "fixp.besideSwitch" -}}
{{- $root := first . }}
{{- $settings := index . 1 }}
{{- $place := last . }}
{{- with $settings.beside }}
{{- if not (hasKey $root.Values.switches .) }}
{{- fail (printf "%s.beside names %s, which is not in switches" $place .) }}
{{- end }}
{{- $switch := include "fixp.switchSettings" (list $root (get $root.Values.switches . | default dict)) | fromYaml }}
{{- $_ := set $settings "tolerations" (concat ($switch.tolerations | default list) ($settings.tolerations | default list) | uniq | default list) -}}
podAffinity:
  requiredDuringSchedulingIgnoredDuringExecution:
    - topologyKey: kubernetes.io/hostname
      labelSelector:
        matchLabels: {{- include "fixp.selector" (list $root (printf "switch-%s" .)) | nindent 10 }}
{{- end }}
{{- end }}

{{/* Takes a `storage` value. */}}
{{- define "fixp.claim" -}}
- metadata: { name: data }
  spec:
    accessModes: [ReadWriteOnce]
    {{- with .className }}
    storageClassName: {{ . | quote }}
    {{- end }}
    resources: { requests: { storage: {{ .size | quote }} } }
{{- end }}
