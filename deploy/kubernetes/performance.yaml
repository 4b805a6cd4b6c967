apiVersion: apps/v1
kind: Deployment
metadata: { name: performance }
spec:
  replicas: 2
  selector: { matchLabels: { app: sahayak, service: performance } }
  template:
    metadata: { labels: { app: sahayak, service: performance } }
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
          labelSelector: { matchLabels: { app: sahayak, service: performance } }
      containers:
        - name: performance
          image: sahayak
          args: [sahayak, serve, performance]
          ports: [{ name: http, containerPort: 8004 }]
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
            - { name: performance, mountPath: /var/lib/sahayak/database_url, subPath: database_url }
            - { name: performance, mountPath: /var/lib/sahayak/keys/performance.key, subPath: performance.key }
            - { name: public-keys, mountPath: /var/lib/sahayak/keys/public }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: performance
          secret:
            secretName: sahayak-performance
            defaultMode: 288 # 0440
        - { name: public-keys, configMap: { name: sahayak-public-keys } }
        - { name: tmp, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata: { name: performance, labels: { app: sahayak } }
spec:
  selector: { app: sahayak, service: performance }
  ports: [{ name: http, port: 8004, targetPort: http }]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: { name: performance }
spec:
  minAvailable: 1
  selector: { matchLabels: { app: sahayak, service: performance } }
