{{/*
The bundled NATS servers' users. They are written here, and not by FIXP's image, so that a new image
restarts no server. A test holds them equal to what `fixp deploy nats-users` prints.
*/}}

{{/* A call that is too large for one message continues on subjects below its own. */}}
{{- define "fixp.natsSubtree" -}}
{{ . }} {{ . }}.>
{{- end }}

{{- define "fixp.natsLease" -}}
$KV.fixp_leases.{{ . }} $JS.API.INFO $JS.API.STREAM.INFO.KV_fixp_leases
$JS.API.DIRECT.GET.KV_fixp_leases.$KV.fixp_leases.{{ . }}
{{- end }}

{{/* YAML: each user's own subjects, with spaces between. Disabling a plane changes nothing here. */}}
{{- define "fixp.natsSubjects" -}}
exchange:
  subscribe: fixp.exchange.>
  publish: >-
    fixp.exchange.>
    {{- range list "settle" "counters" "calls" }}
    {{ include "fixp.natsSubtree" (printf "fixp.fabric.%s" .) }}
    {{- end }}
    {{- range $plane, $_ := .Values.planes }}
    {{ include "fixp.natsSubtree" (printf "fixp.%s.settle" $plane) }} fixp.{{ $plane }}.calls.>
    {{- end }}
fabric:
  subscribe: fixp.fabric.>
  publish: >-
    fixp.fabric.> $JS.API.STREAM.CREATE.KV_fixp_leases
    {{- include "fixp.natsLease" "fabric" | nindent 4 }}
    {{- range $plane, $_ := .Values.planes }}
    fixp.{{ $plane }}.packets
    {{- end }}
{{- range $plane, $values := .Values.planes }}
{{ quote $plane }}:
  subscribe: fixp.{{ $plane }}.>
  publish: >-
    fixp.{{ $plane }}.> fixp.fabric.plane.{{ $plane }}.> fixp.exchange.plane.{{ $plane }}.>
    {{ include "fixp.natsSubtree" "fixp.fabric.counters" }}
    {{- include "fixp.natsLease" $plane | nindent 4 }}
{{- end }}
{{- /* Each helper's app, with the plane whose subjects it shares. */}}
{{- range $app, $plane := dict "npc" "ndn" }}
{{ $app }}:
  subscribe: fixp.{{ $plane }}.>
  publish: fixp.{{ $plane }}.>
{{- end }}
{{- end }}

{{- define "fixp.natsAuthorization" -}}
authorization {
  timeout: 20
  users: [
    {{- range $user, $own := include "fixp.natsSubjects" . | fromYaml }}
    {{- $publish := splitList " " $own.publish }}
    {{- $subscribe := list $own.subscribe (printf "_INBOX.%s.>" $user) }}
    {{- range list "fixp.exchange.revision" "fixp.fabric.topology" }}
    {{- $publish = append $publish (printf "%s.fetch.>" .) }}
    {{- $subscribe = append $subscribe . }}
    {{- end }}
    {
      user: {{ quote $user }}
      password: $QUOTED_PASSWORD_{{ include "fixp.keySuffix" $user }}
      permissions: {{ dict "publish" (append $publish "_INBOX.>") "subscribe" $subscribe | toRawJson }}
    }
    {{- end }}
  ]
}
{{- end }}

{{/* NATS parses a variable's value, so without quotes a password such as 1k would be a number. */}}
{{- define "fixp.natsPasswordsEnv" -}}
{{- range $user, $_ := include "fixp.natsSubjects" . | fromYaml }}
{{- $suffix := include "fixp.keySuffix" $user }}
{{ include "fixp.secretEnv" (list $ (printf "PASSWORD_%s" $suffix) (printf "NATS_PASSWORD_%s" $suffix)) }}
- { name: QUOTED_PASSWORD_{{ $suffix }}, value: "'$(PASSWORD_{{ $suffix }})'" }
{{- end }}
{{- end }}
