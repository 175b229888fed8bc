// Winkler's L-shaped panel, of 500 mm. Triangles, graded towards the path of the crack from the inner corner.
Point(1) = {0, 0, 0};
Point(2) = {250, 0, 0};
Point(3) = {250, 250, 0};
Point(4) = {470, 250, 0};
Point(5) = {500, 250, 0};
Point(6) = {500, 500, 0};
Point(7) = {0, 500, 0};
For k In {1 : 7}
  Line(k) = {k, k % 7 + 1};
EndFor
Curve Loop(1) = {1 : 7};
Plane Surface(1) = {1};

Field[1] = MathEval;
Field[1].F = "Min(80, 14 + 0.6 * Max(0, Max(Abs(y - 275) - 35, x - 260)))";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;

Physical Surface("panel") = {1};
Physical Curve("base") = {1};
Physical Point("jack") = {4};
