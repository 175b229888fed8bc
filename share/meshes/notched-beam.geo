// A beam of 8 x 2 mm with a notch 0.4 mm deep. Triangles, graded towards the ligament above the notch.
Point(1) = {0, 0, 0};
Point(2) = {3.9, 0, 0};
Point(3) = {4, 0.4, 0};
Point(4) = {4.1, 0, 0};
Point(5) = {8, 0, 0};
Point(6) = {8, 2, 0};
Point(7) = {4, 2, 0};
Point(8) = {0, 2, 0};
For k In {1 : 8}
  Line(k) = {k, k % 8 + 1};
EndFor
Curve Loop(1) = {1 : 8};
Plane Surface(1) = {1};

Field[1] = MathEval;
Field[1].F = "Min(0.8, 0.024 + 0.7 * Max(0, Max(Abs(x - 4) - 0.012, 0.38 - y)))";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;

Physical Surface("beam") = {1};
Physical Point("pin") = {1};
Physical Point("roller") = {5};
Physical Point("punch") = {7};
