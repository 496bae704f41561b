{{- if not .Values.postgresql.url }}
{{- $id := list . "postgresql" -}}
apiVersion: v1
kind: Service
metadata: {{- include "fixp.metadata" $id | nindent 2 }}
spec:
  clusterIP: None
  selector: {{- include "fixp.selector" $id | nindent 4 }}
  ports:
    - { name: postgresql, port: 5432 }
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {{- include "fixp.metadata" $id | nindent 2 }}
spec:
  replicas: 1
  serviceName: {{ include "fixp.name" $id }}
  selector:
    matchLabels: {{- include "fixp.selector" $id | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "fixp.selector" $id | nindent 8 }}
        fixp/role: postgresql
    spec:
      {{- /* 70 is the user `postgres` of the Alpine image. */}}
      {{- include "fixp.podBasics" (list . 70) | nindent 6 }}
      {{- include "fixp.placement" .Values.postgresql | nindent 6 }}
      containers:
        - name: postgresql
          image: {{ .Values.postgresql.image | quote }}
          args: [-c, max_connections=300]
          env:
            - { name: PGDATA, value: /var/lib/postgresql/cluster }
            - { name: POSTGRES_DB, value: fixp }
            - { name: POSTGRES_USER, value: {{ .Values.postgresql.administrator | quote }} }
            {{- include "fixp.secretEnv" (list . "POSTGRES_PASSWORD" "POSTGRES_PASSWORD") | nindent 12 }}
          ports:
            - { name: postgresql, containerPort: 5432 }
          readinessProbe:
            exec: { command: [pg_isready, --host=127.0.0.1] }
            periodSeconds: 3
            timeoutSeconds: 5
          resources: {{ toJson .Values.postgresql.resources }}
          {{- include "fixp.containerSecurity" list | nindent 10 }}
          volumeMounts:
            - { name: data, mountPath: /var/lib/postgresql }
            - { name: sockets, mountPath: /var/run/postgresql }
            - { name: temporary, mountPath: /tmp }
      volumes:
        - { name: sockets, emptyDir: {} }
        - { name: temporary, emptyDir: {} }
  volumeClaimTemplates: {{- include "fixp.claim" .Values.postgresql.storage | nindent 4 }}
{{- end }}
