# Optional: add it to kustomization.yaml once its ConfigMap and Secret exist. See docs/gateway.md.
apiVersion: apps/v1
kind: Deployment
metadata: { name: gateway }
spec:
  # Never two at once: they would send the same frames, and fight for the SCADA's slot.
  replicas: 1
  strategy: { type: Recreate }
  selector: { matchLabels: { app: sahayak, service: gateway } }
  template:
    metadata: { labels: { app: sahayak, service: gateway } }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: gateway
          image: sahayak
          args: [sahayak, gateway, /etc/sahayak/gateway.toml]
          ports:
            - { name: http, containerPort: 8006 }
            - { name: iccp, containerPort: 10103 }
            - { name: iec104, containerPort: 2405 }
          envFrom:
            - configMapRef: { name: sahayak }
          startupProbe:
            httpGet: { path: /health/live, port: http }
            periodSeconds: 2
            failureThreshold: 150
          # No readiness probe: while a source or a service is away, peers must still be told so.
          livenessProbe: { httpGet: { path: /health/live, port: http }, timeoutSeconds: 10 }
          resources:
            requests: { cpu: 200m, memory: 192Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: settings, mountPath: /etc/sahayak, readOnly: true }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: settings
          projected:
            sources:
              - configMap: { name: sahayak-gateway }
              - secret: { name: sahayak-gateway }
        - { name: tmp, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata: { name: gateway, labels: { app: sahayak } }
spec:
  selector: { app: sahayak, service: gateway }
  ports:
    - { name: http, port: 8006, targetPort: http }
    - { name: iccp, port: 102, targetPort: iccp }
    - { name: iec104, port: 2404, targetPort: iec104 }
