{{/*
The bundled NATS servers' users, from nats-access.json. They are written here, and not by FIXP's
image, so that a new image restarts no server.
*/}}

{{/* JSON: (list subjects "user" planes). */}}
{{- define "fixp.natsPermissions" -}}
{{- $permissions := dict }}
{{- range $verb, $subjects := first . }}
{{- $filled := list }}
{{- range $plane := last $ }}
{{- range $subjects }}
{{- $filled = append $filled (. | replace "{user}" (index $ 1) | replace "{plane}" $plane) }}
{{- end }}
{{- end }}
{{- $_ := set $permissions $verb (uniq $filled) }}
{{- end }}
{{- toRawJson $permissions }}
{{- end }}

{{/* JSON: each user's permissions, as text. Disabling a plane changes nothing here. */}}
{{- define "fixp.natsUsers" -}}
{{- $access := .Files.Get "nats-access.json" | fromJson }}
{{- $planes := keys .Values.planes | sortAlpha }}
{{- $users := dict }}
{{- range list "exchange" "fabric" }}
{{- $_ := set $users . (include "fixp.natsPermissions" (list (get $access.subjects .) . $planes)) }}
{{- end }}
{{- range $planes }}
{{- $_ := set $users . (include "fixp.natsPermissions" (list $access.subjects.plane . (list .))) }}
{{- end }}
{{- $helperPlanes := $access.helperPlanes }}
{{- range .Values.helpers }}
{{- if .plane }}
{{- $_ := set $helperPlanes .app .plane }}
{{- end }}
{{- end }}
{{- range $app, $plane := $helperPlanes }}
{{- $_ := set $users $app (include "fixp.natsPermissions" (list $access.subjects.helper $app (list $plane))) }}
{{- end }}
{{- toJson $users }}
{{- end }}

{{- define "fixp.natsAuthorization" -}}
include "passwords/passwords.conf"
authorization {
  timeout: 20
  users: [
    {{- range $user, $permissions := include "fixp.natsUsers" . | fromJson }}
    {
      user: {{ quote $user }}
      password: $PASSWORD_{{ include "fixp.keySuffix" $user }}
      permissions: {{ $permissions }}
    }
    {{- end }}
  ]
}
{{- end }}

{{/*
NATS parses a variable's value, and no one kind of quotes suits every password. So a shell writes
them to a file, escaped. NATS's other images have no shell, and borrow that of FIXP's.
*/}}
{{- define "fixp.natsPasswordsContainer" -}}
{{- $suffixes := list }}
{{- range $user, $_ := include "fixp.natsUsers" . | fromJson }}
{{- $suffixes = append $suffixes (include "fixp.keySuffix" $user) }}
{{- end -}}
name: passwords
{{- if contains "alpine" .Values.nats.image }}
image: {{ .Values.nats.image | quote }}
{{- else }}
{{ include "fixp.image" (list . .Values.defaults) }}
{{- end }}
command:
  - sh
  - -ec
  - |
    exec > "$0"
    define() { printf '%s: "' "$1"; printf %s "$2" | sed 's/[\\"]/\\&/g'; printf '"\n'; }
    {{- range $suffixes }}
    define PASSWORD_{{ . }} "$PASSWORD_{{ . }}"
    {{- end }}
  - /etc/nats/passwords/passwords.conf
env:
  {{- range $suffixes }}
  {{- include "fixp.secretEnv" (list $ (printf "PASSWORD_%s" .) (printf "NATS_PASSWORD_%s" .)) | nindent 2 }}
  {{- end }}
resources: {{ toJson .Values.nats.resources }}
{{ include "fixp.containerSecurity" list }}
volumeMounts:
  - { name: passwords, mountPath: /etc/nats/passwords }
{{- end }}
