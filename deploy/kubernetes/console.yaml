apiVersion: apps/v1
kind: Deployment
metadata: { name: console }
spec:
  replicas: 2
  selector: { matchLabels: { app: sahayak, service: console } }
  template:
    metadata: { labels: { app: sahayak, service: console } }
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
          labelSelector: { matchLabels: { app: sahayak, service: console } }
      containers:
        - name: console
          image: sahayak
          args: [sahayak, serve, console]
          ports: [{ name: http, containerPort: 8000 }]
          envFrom:
            - configMapRef: { name: sahayak }
          startupProbe:
            httpGet: { path: /health/live, port: http }
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe: { httpGet: { path: /health/live, port: http }, timeoutSeconds: 10 }
          readinessProbe: { httpGet: { path: /health/ready, port: http }, timeoutSeconds: 8 }
          resources:
            requests: { cpu: 100m, memory: 128Mi }
            limits: { memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: tmp, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata: { name: console, labels: { app: sahayak } }
spec:
  selector: { app: sahayak, service: console }
  ports: [{ name: http, port: 8000, targetPort: http }]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: { name: console }
spec:
  minAvailable: 1
  selector: { matchLabels: { app: sahayak, service: console } }
