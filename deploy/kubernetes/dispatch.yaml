apiVersion: apps/v1
kind: Deployment
metadata: { name: dispatch }
spec:
  # One holds the AGC leases and the other is its hot standby, so never fewer than two.
  replicas: 2
  # In place, so that two nodes are enough.
  strategy: { rollingUpdate: { maxSurge: 0, maxUnavailable: 1 } }
  selector: { matchLabels: { app: sahayak, service: dispatch } }
  template:
    metadata: { labels: { app: sahayak, service: dispatch } }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      affinity:
        podAntiAffinity:
          # The standby is no use on the leader's own node.
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector: { matchLabels: { app: sahayak, service: dispatch } }
      containers:
        - name: dispatch
          image: sahayak
          args: [sahayak, serve, dispatch]
          ports: [{ name: http, containerPort: 8003 }]
          envFrom:
            - configMapRef: { name: sahayak }
            - secretRef: { name: sahayak-redis }
          startupProbe:
            httpGet: { path: /health/live, port: http }
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe: { httpGet: { path: /health/live, port: http }, timeoutSeconds: 10 }
          readinessProbe: { httpGet: { path: /health/ready, port: http }, timeoutSeconds: 8 }
          resources:
            requests: { cpu: 500m, memory: 512Mi }
            limits: { memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: dispatch, mountPath: /var/lib/sahayak/database_url, subPath: database_url }
            - { name: dispatch, mountPath: /var/lib/sahayak/keys/dispatch.key, subPath: dispatch.key }
            - { name: public-keys, mountPath: /var/lib/sahayak/keys/public }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: dispatch
          secret:
            secretName: sahayak-dispatch
            defaultMode: 288 # 0440
        - { name: public-keys, configMap: { name: sahayak-public-keys } }
        - { name: tmp, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata: { name: dispatch, labels: { app: sahayak } }
spec:
  selector: { app: sahayak, service: dispatch }
  ports: [{ name: http, port: 8003, targetPort: http }]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: { name: dispatch }
spec:
  minAvailable: 1
  selector: { matchLabels: { app: sahayak, service: dispatch } }
