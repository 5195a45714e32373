# One Valkey for a site's session store. It needs the Secret "valkey" with the key "password".
apiVersion: v1
kind: Service
metadata:
  name: valkey
spec:
  selector: {app: valkey}
  ports: [{port: 6379}]
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: valkey
spec:
  serviceName: valkey
  selector:
    matchLabels: {app: valkey}
  template:
    metadata:
      labels: {app: valkey}
    spec:
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, runAsUser: 999, fsGroup: 999, seccompProfile: {type: RuntimeDefault}}
      containers:
      - name: valkey
        image: valkey/valkey:8
        args: [valkey-server, --dir, /data, --appendonly, "yes", --appendfsync, always, --requirepass, $(PASSWORD)]
        env:
        - name: PASSWORD
          valueFrom: {secretKeyRef: {name: valkey, key: password}}
        readinessProbe: {tcpSocket: {port: 6379}}
        resources: {requests: {cpu: 20m, memory: 64Mi}}
        securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
        volumeMounts: [{name: data, mountPath: /data}]
  volumeClaimTemplates:
  - metadata: {name: data}
    spec:
      accessModes: [ReadWriteOnce]
      resources: {requests: {storage: 1Gi}}
