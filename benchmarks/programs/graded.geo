// A notched square that is graded towards its crack's path: triangles, or with a thickness, tetrahedra.
DefineConstant[size = 0.003, band = 0.025, gap = 0.001, thickness = 0, far = 0.05, transition = 0.15];
xs[] = {0, 1, 1, 0, 0, 0.5, 0};
ys[] = {0, 0, 1, 1, 0.5 + gap / 2, 0.5, 0.5 - gap / 2};
For k In {0:6}
  Point(k + 1) = {xs[k], ys[k], 0};
EndFor
For k In {1:7}
  Line(k) = {k, k % 7 + 1};
EndFor
Curve Loop(1) = {1:7};
Plane Surface(1) = {1};
If (thickness > 0)
  body[] = Extrude{0, 0, thickness}{Surface{1};};
  Physical Volume("body") = {body[1]};
  Physical Surface("bottom") = {body[2]};
  Physical Surface("top") = {body[4]};
Else
  Physical Surface("body") = {1};
  Physical Curve("bottom") = {1};
  Physical Curve("top") = {3};
EndIf

Field[1] = Box;
Field[1].VIn = size;
Field[1].VOut = far;
Field[1].XMin = 0.5 - band;
Field[1].XMax = 1;
Field[1].YMin = 0.5 - band;
Field[1].YMax = 0.5 + band;
Field[1].ZMin = -1;
Field[1].ZMax = 1;
Field[1].Thickness = transition;
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
