/* Audit a C function. Replace my_depth, then run:
 *   cc -o audit_planar examples/audit_planar.c
 *   exacthd audit --program ./audit_planar --d 2
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* Planar depth, with a tolerance for ties. X holds n rows of d numbers, one row after another. */
static double my_depth(const double *z, const double *X, int n, int d) {
    int fewest = n;
    for (int i = 0; i < n; i++) {
        double a = X[i * d] - z[0], b = X[i * d + 1] - z[1];
        int at_z = 0, left = 0;
        if (a == 0 && b == 0) continue;
        for (int j = 0; j < n; j++) {
            double x = X[j * d] - z[0], y = X[j * d + 1] - z[1];
            at_z += x == 0 && y == 0;
            double cross = a * y - b * x, dot = a * x + b * y;
            left += fabs(cross) <= 1e-10 * fabs(dot) ? dot < 0 : cross > 0;
        }
        if (at_z + left < fewest) fewest = at_z + left;
        if (n - left < fewest) fewest = n - left;
    }
    return (double)fewest / n;
}

int main(void) {
    int d, n;
    while (scanf("%d %d", &d, &n) == 2) {
        size_t size = (size_t)(n + 1) * d;
        double *points = malloc(size * sizeof *points); /* the query, then the rows */
        if (!points) return 1;
        for (size_t i = 0; i < size; i++)
            if (scanf("%lf", &points[i]) != 1) return 1;
        if (d == 2)
            printf("%.17g\n", my_depth(points, points + d, n, d));
        else
            puts("error: d must be 2");
        fflush(stdout); /* The audit waits for this line before it sends the next problem. */
        free(points);
    }
    return 0;
}
