// A rough rock of about 2 x 1 x 2 mm, with a flat base and a flat grip on its top. Tetrahedra.
// For another rock: gmsh -3 -setnumber seed 2 rock.geo
DefineConstant[ seed = 1 ];
radius[] = {0.95, 1.1, 1.12, 1.0, 0.75, 0.45};
height[] = {0, 0.27, 0.55, 0.82, 0.97, 1};
rings = #radius[];
sides = 14;

// Park and Miller's generator gives the same rock everywhere.
state = 1000 + seed;
Macro NextRandom
  state = Fmod(16807 * state, 2147483647);
  random = 2 * state / 2147483647 - 1;
Return

For r In {0 : rings - 1}
  For s In {0 : sides - 1}
    Call NextRandom;
    out = radius[r] * (1 + 0.1 * random);
    Call NextRandom;
    up = height[r] + (r > 0 && r < rings - 1) * 0.05 * random;
    angle = 2 * Pi * (s + r / 2) / sides;
    Point(100 * r + s + 1) = {out * Cos(angle), up, out * Sin(angle), 0.3};
  EndFor
  For s In {0 : sides - 1}
    Line(100 * r + s + 1) = {100 * r + s + 1, 100 * r + (s + 1) % sides + 1};
  EndFor
EndFor

// Each pair of rings is joined by a band of triangles.
For r In {0 : rings - 2}
  For s In {0 : sides - 1}
    here = 100 * r + s + 1;
    Line(1000 + here) = {here, here + 100};
    Line(2000 + here) = {100 * r + (s + 1) % sides + 1, here + 100};
  EndFor
  For s In {0 : sides - 1}
    here = 100 * r + s + 1;
    next = 100 * r + (s + 1) % sides + 1;
    Curve Loop(1000 + here) = {here, 2000 + here, -(1000 + here)};
    Plane Surface(1000 + here) = {1000 + here};
    Curve Loop(2000 + here) = {1000 + next, -(here + 100), -(2000 + here)};
    Plane Surface(2000 + here) = {2000 + here};
  EndFor
EndFor

Curve Loop(1) = {1 : sides};
Plane Surface(1) = {1};
Curve Loop(2) = {100 * (rings - 1) + 1 : 100 * (rings - 1) + sides};
Plane Surface(2) = {2};
Surface Loop(1) = Surface{:};
Volume(1) = {1};
Transfinite Curve{:} = 2;
Mesh.MeshSizeMax = 0.3;
Mesh.MeshSizeExtendFromBoundary = 0;

Physical Volume("rock") = {1};
Physical Surface("base") = {1};
Physical Surface("grip") = {2};
