apiVersion: apps/v1
kind: Deployment
metadata: { name: reserves }
spec:
  replicas: 2
  selector: { matchLabels: { app: sahayak, service: reserves } }
  template:
    metadata: { labels: { app: sahayak, service: reserves } }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: { matchLabels: { app: sahayak, service: reserves } }
      containers:
        - name: reserves
          image: sahayak
          args: [sahayak, serve, reserves]
          ports: [{ name: http, containerPort: 8002 }]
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
            requests: { cpu: 100m, memory: 512Mi }
            limits: { memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: reserves, mountPath: /var/lib/sahayak/database_url, subPath: database_url }
            - { name: reserves, mountPath: /var/lib/sahayak/keys/reserves.key, subPath: reserves.key }
            - { name: public-keys, mountPath: /var/lib/sahayak/keys/public }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: reserves
          secret:
            secretName: sahayak-reserves
            defaultMode: 288 # 0440
        - { name: public-keys, configMap: { name: sahayak-public-keys } }
        - { name: tmp, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata: { name: reserves, labels: { app: sahayak } }
spec:
  selector: { app: sahayak, service: reserves }
  ports: [{ name: http, port: 8002, targetPort: http }]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: { name: reserves }
spec:
  minAvailable: 1
  selector: { matchLabels: { app: sahayak, service: reserves } }
